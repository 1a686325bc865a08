"""The usual matrix, file to file: parcel means, 36 confounds, a band-pass, and Pearson's correlation.

Usage: python nilearn_connect.py FOLDER BOLD. The folder holds atlas.nii.gz and confounds.tsv.
"""

import sys
from pathlib import Path

import numpy
import pandas
from nilearn.connectome import ConnectivityMeasure
from nilearn.maskers import NiftiLabelsMasker
from sklearn.covariance import EmpiricalCovariance

folder = Path(sys.argv[1])
courses = pandas.read_csv(folder / "confounds.tsv", sep="\t")
linear = numpy.c_[courses, courses.diff().bfill()]
masker = NiftiLabelsMasker(folder / "atlas.nii.gz", t_r=2, high_pass=0.01, low_pass=0.08, standardize="zscore_sample")
series = masker.fit_transform(sys.argv[2], confounds=numpy.c_[linear, linear**2])
measure = ConnectivityMeasure(kind="correlation", cov_estimator=EmpiricalCovariance())
numpy.savetxt(folder / "nilearn.tsv", measure.fit_transform([series])[0], delimiter="\t")
