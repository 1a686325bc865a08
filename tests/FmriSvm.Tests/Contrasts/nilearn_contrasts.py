"""Writes nilearn_contrasts.tsv: nilearn's least-squares fit of Haxby's first run at a few voxels.

Usage: python nilearn_contrasts.py DATA > nilearn_contrasts.tsv    (made with nilearn 0.14.1)
The values derive from the data of Haxby et al. (2001), CC BY-SA 3.0.
"""

import sys
from pathlib import Path

import numpy
import pandas
from nilearn.glm.first_level import FirstLevelModel

haxby = Path(sys.argv[1], "haxby")
events = pandas.read_csv(min(haxby.glob("bids/sub*/func/*events.tsv")), sep="\t")
events["onset"] -= 5
model = FirstLevelModel(t_r=2.5, hrf_model="spm", high_pass=1 / 128, noise_model="ols", mask_img=haxby / "mask.nii.gz")
model.fit(min(haxby.glob("bids/sub*/func/*bold.nii*")), events)
tilt = model.compute_contrast("face-2*house", output_type="all")
names = list(model.design_matrices_[0].columns)
rows = numpy.eye(len(names))[[names.index("face"), names.index("house")]]
images = {
    "effect": tilt["effect_size"],
    "variance": tilt["effect_variance"],
    "z": tilt["z_score"],
    "f_z": model.compute_contrast(rows, stat_type="F"),
}
table = pandas.DataFrame({name: image.get_fdata().ravel(order="F") for name, image in images.items()})
table[table.variance > 0][::25].to_csv(sys.stdout, sep="\t", index_label="offset", float_format="%.5g")
