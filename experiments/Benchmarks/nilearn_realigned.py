"""The usual analysis of a run that AFNI has realigned: its motion as confounds, 4 mm smoothing, an AR(1) GLM, and FDR at 0.05.

Usage: python nilearn_realigned.py BOLD MOTION EVENTS OUT. All events are one condition.
"""

import sys

import pandas
from nilearn.glm import threshold_stats_img
from nilearn.glm.first_level import FirstLevelModel

bold, motion, events_path, out = sys.argv[1:]
events = pandas.read_csv(events_path, sep="\t")[["onset", "duration"]].assign(trial_type="task")
confounds = pandas.read_csv(motion, sep=r"\s+", names=["roll", "pitch", "yaw", "dS", "dL", "dP"])
model = FirstLevelModel(t_r=2, smoothing_fwhm=4, hrf_model="spm")
z = model.fit(bold, events, confounds).compute_contrast("task")
active, _ = threshold_stats_img(z, model.masker_.mask_img_, alpha=0.05, height_control="fdr", two_sided=False)
active.to_filename(out)
