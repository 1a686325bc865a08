"""A one-sample test by sign flips, file to file, corrected by the largest t, by cluster mass and by TFCE.

Usage: python nilearn_permutations.py FLIPS THREADS MASK IMAGE...
Prints the voxels that each of the three marks at a family-wise 0.05.
"""

import sys

import numpy
from nilearn.maskers import NiftiMasker
from nilearn.mass_univariate import permuted_ols

flips, threads, mask, *images = sys.argv[1:]
masker = NiftiMasker(mask).fit()
result = permuted_ols(
    numpy.ones((len(images), 1)),
    numpy.vstack([masker.transform(image) for image in images]),
    model_intercept=False,
    n_perm=int(flips),
    two_sided_test=False,
    random_state=1,
    n_jobs=int(threads),
    masker=masker,
    tfce=True,
    threshold=0.001,
)
print(*((result[f"logp_max_{name}"] >= -numpy.log10(0.05)).sum() for name in ("t", "mass", "tfce")))
