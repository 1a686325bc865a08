"""A one-sample t test at a false discovery rate of 0.05, file to file.

Usage: python nilearn_second_level.py OUT MASK IMAGE...
Prints the number of voxels that it marks.
"""

import sys

import numpy
import pandas
from nilearn.glm import threshold_stats_img
from nilearn.glm.second_level import SecondLevelModel

out, mask, *images = sys.argv[1:]
model = SecondLevelModel(mask_img=mask).fit(images, design_matrix=pandas.DataFrame({"mean": numpy.ones(len(images))}))
marked, _ = threshold_stats_img(model.compute_contrast(), mask, alpha=0.05, height_control="fdr", two_sided=False)
marked.to_filename(out)
print((marked.get_fdata() > 0).sum())
