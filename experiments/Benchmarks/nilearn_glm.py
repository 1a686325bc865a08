"""The usual first-level analysis, file to file: 4 mm smoothing, an AR(1) GLM, and FDR at 0.05.

Usage: python nilearn_glm.py FOLDER, which holds bold.nii.gz, mask.nii.gz and events.tsv.
"""

import sys
from pathlib import Path

import pandas
from nilearn.glm import threshold_stats_img
from nilearn.glm.first_level import FirstLevelModel

folder = Path(sys.argv[1])
mask = folder / "mask.nii.gz"
events = pandas.read_csv(folder / "events.tsv", sep="\t")
model = FirstLevelModel(t_r=2, mask_img=mask, smoothing_fwhm=4, hrf_model="spm")
z = model.fit(folder / "bold.nii.gz", events).compute_contrast(events.trial_type[0])
active, _ = threshold_stats_img(z, mask, alpha=0.05, height_control="fdr", two_sided=False)
active.to_filename(folder / "nilearn.nii.gz")
