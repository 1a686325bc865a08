"""Writes a CIFTI run with the counts of fsLR's 91k grayordinates, its meshes, and the same values as a volume: surface_run.py FOLDER"""
import os
import sys

import nibabel as nb
import numpy as np
from nibabel import cifti2, gifti
from scipy.spatial import ConvexHull
from scipy.stats import gamma

os.chdir(sys.argv[1])
VERTICES, VOLUMES = 32492, 400

# Points spread evenly over a sphere by the golden angle, and stretched to a hemisphere's size.
k = np.arange(VERTICES)
height, angle = 1 - 2 * (k + 0.5) / VERTICES, k * np.pi * (3 - 5**0.5)
sphere = np.c_[np.sqrt(1 - height**2) * np.cos(angle), np.sqrt(1 - height**2) * np.sin(angle), height]
for side, x in ("L", -35), ("R", 35):
    points = (sphere * [32, 85, 60] + [x, -18, 15]).astype("f4")
    arrays = [gifti.GiftiDataArray(points, "pointset"), gifti.GiftiDataArray(ConvexHull(sphere).simplices.astype("i4"), "triangle")]
    nb.GiftiImage(darrays=arrays).to_filename(f"{side}.surf.gii")


def first(count: int, shape: tuple[int, ...]) -> np.typing.NDArray[np.bool_]:
    """A box in which that many voxels are true."""
    return (np.arange(np.prod(shape)) < count).reshape(shape)


affine = np.diag([2.0, 2, 2, 1])
sites = (
    cifti2.BrainModelAxis.from_mask(k < 29696, name="CortexLeft")
    + cifti2.BrainModelAxis.from_mask(k < 29716, name="CortexRight")
    + cifti2.BrainModelAxis.from_mask(first(31870, (32, 32, 32)), name="BrainStem", affine=affine)
)

with open("surface.tsv", "w") as events:
    events.write("onset\tduration\ttrial_type\n" + "".join(f"{20 + 40 * block}\t20\ttask\n" for block in range(20)))
time = np.arange(VOLUMES) * 2.0
response = np.convolve(time % 40 >= 20, gamma.pdf(time[:16], 6) * 2)[:VOLUMES]
values = 1000 + 10 * np.random.default_rng(1).standard_normal((VOLUMES, len(sites)), "f4")
values[:, :2500] += 5 * response[:, None]

run = cifti2.Cifti2Image(values, (cifti2.SeriesAxis(0, 2, VOLUMES), sites))
run.nifti_header.set_intent("ConnDenseSeries")
run.to_filename("surface.dtseries.nii")

# The box is hardly larger than its mask and is not compressed, so the volume is as quick to read as it can be.
mask = first(len(sites), (46, 45, 45))
box = np.zeros(mask.shape + (VOLUMES,), "f4")
box[mask] = values.T
volume = nb.Nifti1Image(box, affine)
volume.header.set_zooms((2, 2, 2, 2))
volume.to_filename("box.nii")
nb.Nifti1Image(mask.astype("u1"), affine).to_filename("box-mask.nii")
