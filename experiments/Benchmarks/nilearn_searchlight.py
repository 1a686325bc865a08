"""A searchlight of a linear SVM, file to file, prepared as `fmrisvm decode --delay 0` prepares it.

Usage: python nilearn_searchlight.py FUNC_FOLDER MASK RADIUS THREADS OUT CONDITION...
"""

import sys
from pathlib import Path

import nibabel
import numpy
import pandas
from nilearn.decoding import SearchLight
from scipy.signal import detrend
from sklearn.model_selection import LeaveOneGroupOut
from sklearn.svm import SVC

folder, mask, radius, threads, out, *conditions = sys.argv[1:]
mask = nibabel.load(mask)
inside = mask.get_fdata() > 0
volumes, labels, runs = [], [], []
for run, path in enumerate(sorted(Path(folder).glob("*_bold.nii.gz"))):
    image = nibabel.load(path)
    data = image.get_fdata()
    courses = detrend(data[inside])
    data[inside] = courses / courses.std(axis=1, keepdims=True)
    times = image.header.get_zooms()[3] * numpy.arange(data.shape[3])
    events = pandas.read_csv(str(path).replace("_bold.nii.gz", "_events.tsv"), sep="\t")
    for event in events[events.trial_type.isin(conditions)].to_records():
        during = (times >= event.onset) & (times < event.onset + event.duration)
        volumes.append(data[..., during])
        labels += [event.trial_type] * during.sum()
        runs += [run] * during.sum()

searchlight = SearchLight(
    mask, radius=float(radius), estimator=SVC(kernel="linear"), cv=LeaveOneGroupOut(), n_jobs=int(threads)
)
samples = nibabel.Nifti1Image(numpy.concatenate(volumes, axis=3), mask.affine)
searchlight.fit(samples, numpy.array(labels), groups=numpy.array(runs))
nibabel.Nifti1Image(searchlight.scores_, mask.affine).to_filename(out)
