"""Writes the small simulated inputs of commands.txt. In a patch of 18 voxels, A responds by 3% and B by 1%."""

import json
import math
import pathlib
import sys

import nibabel
import numpy

top = pathlib.Path(sys.argv[1])
random = numpy.random.default_rng(1)
VOLUMES, TR, BLOCK = 60, 2.0, 10
ONSETS = {"A": [6, 66], "B": [36, 94]}


def save(name, values, millimetres=3):
    image = nibabel.Nifti1Image(values, numpy.diag([millimetres] * 3 + [1]))
    image.header.set_xyzt_units("mm", "sec")
    image.header.set_zooms((millimetres,) * 3 + (TR,) * (values.ndim - 3))
    (top / name).parent.mkdir(parents=True, exist_ok=True)
    image.to_filename(top / name)


def response(onsets):
    """Blocks convolved with SPM's response, on a grid of 0.01 s."""
    t = numpy.arange(0.005, VOLUMES * TR, 0.01)
    kernel = (t**5 / math.gamma(6) - t**15 / math.gamma(16) / 6) * numpy.exp(-t) * (t < 32)
    blocks = sum((t >= onset) & (t < onset + BLOCK) for onset in onsets)
    return numpy.convolve(blocks, kernel / kernel.sum())[: len(t) : round(TR / 0.01)]


patch = numpy.zeros((8, 8, 2))
patch[1:4, 2:5] = 1
signal = 0.03 * response(ONSETS["A"]) + 0.01 * response(ONSETS["B"])
for subject in 1, 2, 3:
    bold = 1000 * (1 + patch[..., None] * signal) + random.normal(0, 2, (*patch.shape, VOLUMES))
    save(f"study/sub-{subject}/func/sub-{subject}_task-a_bold.nii.gz", bold.round().astype("int16"))
save("mask.nii.gz", numpy.ones(patch.shape, "uint8"))
save("patch.nii.gz", patch.astype("uint8"))

x, y, z = numpy.meshgrid(*[numpy.linspace(-1, 1, 16)] * 3, indexing="ij")
head = 1000 / (1 + numpy.exp(12 * (numpy.sqrt(1.3 * x**2 + y**2 + 1.6 * z**2) - 0.75))) * (1 + 0.3 * numpy.sin(5 * x + 3 * y * z))
save("template.nii.gz", head.round().astype("int16"), 12)
save("head.nii.gz", numpy.repeat(head[..., None], 3, axis=3).round().astype("int16"), 12)

rows = sorted((onset, name) for name, onsets in ONSETS.items() for onset in onsets)
events = "onset\tduration\ttrial_type\n" + "".join(f"{onset}\t{BLOCK}\t{name}\n" for onset, name in rows)
(top / "study/task-a_events.tsv").write_text(events)
(top / "study/dataset_description.json").write_text(json.dumps({"Name": "A and B", "BIDSVersion": "1.9.0"}) + "\n")

labels = numpy.arange(45) % 3 + 1
points = random.normal(0, 1, (45, 3)) + 2 * numpy.eye(3)[labels - 1]
lines = [f"{label} " + " ".join(f"{k + 1}:{value:.3f}" for k, value in enumerate(point)) for label, point in zip(labels, points, strict=True)]
(top / "points.txt").write_text("\n".join(lines) + "\n")
