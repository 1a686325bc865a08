"""Results as objects, of this release and of earlier ones."""

import html
import json
import pickle
from pathlib import Path

import matplotlib
import nibabel
import numpy as np
import pytest
from nilearn import plotting

import fmrisvm

matplotlib.use("agg")
TESTS = Path(__file__).parents[2] / "tests"
STORED = sorted(path.parent for path in TESTS.glob("releases/v*/**/summary.json"))


@pytest.fixture(scope="module")
def result(scan):
    return fmrisvm.map(scan / "bold.nii.gz", events=scan / "events.tsv")


@pytest.mark.parametrize("folder", STORED, ids=lambda folder: str(folder.relative_to(TESTS)))
def test_a_folder_of_any_release_opens_whole(folder):
    result = fmrisvm.load(folder)
    assert {path.name for path in folder.iterdir() if path.is_file()} <= set(result.files)
    for name in set(dir(result)) - set(dir(fmrisvm.Result)) - set(vars(result)):
        value = getattr(result, name)
        assert np.asarray(getattr(value, "dataobj", value)).shape == value.shape


def test_the_effect_of_a_version_1_contrast_is_the_whole_difference():
    old, new = (fmrisvm.load(TESTS / "releases" / version / "contrast" / "sub-2") for version in ("v1", "v2"))
    patch = new.active.get_fdata() > 0
    assert old.effect.get_fdata()[patch].mean() == pytest.approx(new.effect.get_fdata()[patch].mean(), rel=0.1)
    assert old.variance.get_fdata()[patch].mean() == pytest.approx(new.variance.get_fdata()[patch].mean(), rel=0.3)


def test_a_removed_file_is_named_and_a_folder_that_is_no_result_or_too_new_is_refused(result, tmp_path):
    folder = result.save(tmp_path / "result")
    assert fmrisvm.load(folder).files == result.files
    (folder / "z.nii.gz").unlink()
    with pytest.warns(fmrisvm.FmriSvmWarning, match="z.nii.gz"):
        assert not hasattr(fmrisvm.load(folder), "z")
    with pytest.raises(fmrisvm.InputError, match="no whole result"):
        fmrisvm.load(tmp_path)
    (folder / "summary.json").write_text(json.dumps({**result.summary, "formatVersion": 99}))
    with pytest.raises(fmrisvm.InputError, match="newer"):
        fmrisvm.load(folder)
    with pytest.raises(fmrisvm.InputError, match="not empty"):
        result.save(folder)


def test_images_go_straight_into_nilearn(result):
    peak = result.peaks.iloc[0]
    assert np.allclose(plotting.find_xyz_cut_coords(result.z, activation_threshold=peak.zstat - 0.001), [peak.x, peak.y, peak.z])
    shown = plotting.plot_stat_map(result.z, result.mean, threshold=3)
    shown.add_contours(result.active)
    assert len(shown.axes) == 3


def test_a_notebook_gets_the_report_and_a_result_pickles(result):
    assert html.escape(result.files["report.html"].decode()) in result._repr_html_()
    assert np.array_equal(pickle.loads(pickle.dumps(result)).q.get_fdata(), result.q.get_fdata())
    with pytest.raises(AttributeError, match="active"):
        _ = result.relmat


def test_surfaces_come_back_as_they_went_in():
    own = TESTS / "surfaces"
    meshes = [nibabel.load(own / f"{side}.surf.gii") for side in "LR"]
    for bold, surface in (("bold.dtseries.nii", meshes), ("bold.func.gii", meshes[:1])):
        image = nibabel.load(own / bold)
        ours = fmrisvm.map(image, events=own / "events.tsv", condition="A", surface=surface)
        theirs = fmrisvm.map(own / bold, events=own / "events.tsv", condition="A", surface=[own / f"{side}.surf.gii" for side in "LR"[: len(surface)]])
        assert type(ours.z) is type(image) and ours.z.to_bytes() == theirs.z.to_bytes()
