"""Writes nilearn_rest.tsv: what nilearn makes of real series, at a few edges.

Usage: python nilearn_rest.py DATA > nilearn_rest.tsv    (made with nilearn 0.14.1)
The values derive from the data of Spisak et al. (2020), BSD 3-clause, and of Haxby et al. (2001), CC BY-SA 3.0.
"""

import sys
from pathlib import Path

import nibabel
import numpy
import pandas
from nilearn.connectome import ConnectivityMeasure
from nilearn.maskers import NiftiLabelsMasker
from nilearn.signal import clean
from sklearn.covariance import EmpiricalCovariance

data = Path(sys.argv[1])


def pearson(courses):
    return ConnectivityMeasure(kind="correlation", cov_estimator=EmpiricalCovariance()).fit_transform([courses])[0]


def cosines(volumes, tr, slowest, fastest):
    """The cosines outside a band. nilearn has no such low-pass, and takes them as confounds."""
    order = numpy.arange(1, volumes)
    hertz = order / (2 * volumes * tr)
    outside = order[(hertz <= slowest) | (hertz > fastest)]
    return numpy.cos(numpy.pi * numpy.outer(numpy.arange(volumes) + 0.5, outside) / volumes)


def show(case, matrix):
    rows, columns = numpy.triu_indices(len(matrix), 1)
    for a, b in list(zip(rows, columns, strict=True))[:: len(rows) // 12]:
        print(case, a, b, f"{matrix[a, b]:.7f}", sep="\t")


print("case", "a", "b", "value", sep="\t")
paths = sorted(data.glob("rpn/sub-essen*_timeseries.tsv.gz"))
series = [pandas.read_csv(path, sep="\t").to_numpy() for path in paths]
show("correlation", pearson(series[0]))
show("partial", ConnectivityMeasure(kind="partial correlation").fit_transform(series[:1])[0])
tangents = ConnectivityMeasure(kind="tangent").fit_transform(series[-6:])
show("tangent", tangents[:3].mean(axis=0) - tangents[3:].mean(axis=0))

table = pandas.read_csv(str(paths[0]).replace("timeseries.tsv.gz", "confounds.tsv"), sep="\t")
kept = numpy.flatnonzero(~(table.framewise_displacement > 0.2))
nuisance = numpy.c_[table.global_signal, cosines(len(table), 2.5, 0.01, 0.08)]
cleaned = clean(series[0][kept], confounds=nuisance[kept], detrend=False, standardize=None, filter=False)
show("censored", pearson(cleaned))

# Haxby's first run in bands of four rows, with 24 regressors of motion.
mask = nibabel.load(data / "haxby/mask.nii.gz")
bands = (numpy.indices(mask.shape)[1] // 4 + 1 + 5 * (numpy.indices(mask.shape)[0] // 20)) * (mask.get_fdata() > 0)
motion = pandas.DataFrame(numpy.loadtxt(min(data.glob("haxby/motion/*.par"))))
linear = numpy.c_[motion, motion.diff().bfill()]
masker = NiftiLabelsMasker(nibabel.Nifti1Image(bands.astype("int16"), mask.affine), standardize=None, dtype="float64")
nuisance = numpy.c_[linear, linear**2, cosines(121, 2.5, 1 / 128, 0.1)]
show("24p", pearson(masker.fit_transform(min(data.glob("haxby/bids/sub*/func/*bold.nii*")), confounds=nuisance)))
