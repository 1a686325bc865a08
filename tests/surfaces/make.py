"""Makes the small surface files beside it with nibabel: python3 make.py

Each hemisphere is a strip of 20 x 12 vertices, 3 mm apart, folded into an outer and an inner sheet. Its top row has no data, as a
medial wall has none. The response to A is 3% in a square of 4 x 4 vertices (144 mm2), outside on the left and inside on the right, and
in a block of 2 mm voxels that lies half in each thalamus (64 mm3 each).
"""
import os
from math import factorial

import nibabel as nb
import numpy as np
from nibabel import cifti2, gifti

os.chdir(os.path.dirname(os.path.abspath(__file__)))
row, column = np.divmod(np.arange(240), 20)
corners = np.flatnonzero((row < 11) & (column < 19))
triangles = np.r_[np.c_[corners, corners + 1, corners + 21], np.c_[corners, corners + 21, corners + 20]].astype("i4")
for side, structure, sign in ("L", "CortexLeft", -1), ("R", "CortexRight", 1):
    points = np.c_[sign * np.where(column < 10, 40, 20), 3 * np.minimum(column, 19 - column), 3 * row].astype("f4")
    arrays = [gifti.GiftiDataArray(points, "pointset", meta={"AnatomicalStructurePrimary": structure}), gifti.GiftiDataArray(triangles, "triangle")]
    nb.GiftiImage(darrays=arrays).to_filename(f"{side}.surf.gii")

affine = np.diag([2.0, 2, 2, 1])
affine[:3, 3] = -7, 10, 10
half = np.indices((8, 4, 4))[0] < 4
sites = (
    cifti2.BrainModelAxis.from_mask(row < 11, name="CortexLeft")
    + cifti2.BrainModelAxis.from_mask(row < 11, name="CortexRight")
    + cifti2.BrainModelAxis.from_mask(half, name="ThalamusLeft", affine=affine)
    + cifti2.BrainModelAxis.from_mask(~half, name="ThalamusRight", affine=affine)
)


def square(first):
    return ((row >= 3) & (row < 7) & (column >= first) & (column < first + 4))[:220]


def gamma(shape):
    return time[:320] ** (shape - 1) * np.exp(-time[:320]) / factorial(shape - 1)


truth = np.r_[square(2), square(13), (abs(sites.voxel[440:] - [3.5, 1.5, 1.5]) < [2, 1, 1]).all(1)]

with open("events.tsv", "w") as events:
    events.write("onset\tduration\ttrial_type\n" + "".join(f"{6 + 40 * k}\t14\tA\n{26 + 40 * k}\t8\tB\n" for k in range(4)))
time = np.arange(1600) / 10
kernel = gamma(6) - gamma(16) / 6
response = np.convolve((time % 40 >= 6) & (time % 40 < 20), kernel / kernel.sum())[:1600:20]
values = np.round(1000 + 5 * np.random.default_rng(1).standard_normal((80, len(sites))) + 30 * np.outer(response, truth))

run = cifti2.Cifti2Image(values.astype("i2"), (cifti2.SeriesAxis(0, 2, 80), sites))
run.nifti_header.set_intent("ConnDenseSeries")
run.to_filename("bold.dtseries.nii")
arrays = [gifti.GiftiDataArray(np.r_[volume[:220], np.zeros(20)].astype("f4"), "time series", meta={"TimeStep": "2000"}) for volume in values]
nb.GiftiImage(darrays=arrays, meta=gifti.GiftiMetaData(AnatomicalStructurePrimary="CortexLeft")).to_filename("bold.func.gii")

names = {0: ("???", (0, 0, 0, 0)), 1: ("front & left", (1, 0, 0, 1)), 2: ("right", (0, 1, 0, 1))}
cortex = cifti2.BrainModelAxis.from_mask(row >= 0, name="CortexLeft") + cifti2.BrainModelAxis.from_mask(row >= 0, name="CortexRight")
atlas = cifti2.Cifti2Image(np.r_[column < 10, np.full(240, 2)][None].astype("i2"), (cifti2.LabelAxis(["regions"], names), cortex))
atlas.nifti_header.set_intent("ConnDenseLabel")
atlas.to_filename("atlas.dlabel.nii")
