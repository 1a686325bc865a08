"""Each job gives the tool's result, from paths or from values in memory."""

import inspect
import json
import os
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import nibabel
import numpy as np
import pandas
import pytest

import fmrisvm

INPUTS = Path(__file__).parents[2] / "tests" / "releases" / "v1" / "inputs"
BOLD, EVENTS, MASK = (INPUTS / name for name in ("study/sub-1/func/sub-1_task-a_bold.nii.gz", "study/task-a_events.tsv", "mask.nii.gz"))


def in_memory(path):
    image = nibabel.load(path)
    return nibabel.Nifti1Image(np.asanyarray(image.dataobj), image.affine, image.header)


def table(path):
    return pandas.read_csv(path, sep="\t")


def assert_same_values(ours, theirs):
    """Images and tables are equal to the bit. The summary and the report also name the inputs."""
    names = [name for name in theirs.files if name.endswith((".gz", ".nii", ".tsv", ".csv"))]
    assert names and set(ours.files) == set(theirs.files)
    assert [name for name in names if ours.files[name] != theirs.files[name]] == []


def test_every_option_is_a_typed_and_documented_keyword(tool):
    commands = {command["name"]: command for command in json.loads(tool("--help-json").stdout)["commands"]}
    for name in ("map", "group", "decode", "connect", "networks", "regions", "preprocess", "figure", "bids"):
        job = getattr(fmrisvm, name)
        keywords = {key.rstrip("_"): own for key, own in inspect.signature(job).parameters.items() if own.kind == own.KEYWORD_ONLY}
        assert {"--" + key.replace("_", "-") for key in keywords} == {option["name"] for option in commands[name]["options"]} - {"--json"}
        assert all(own.annotation is not own.empty and f"\n{own.name}\n    " in inspect.getdoc(job) for own in keywords.values())


def test_a_map_from_paths_has_every_byte_of_the_tools(scan, tool, tmp_path):
    tool("map", scan / "bold.nii.gz", "--events", scan / "events.tsv", "--fdr", "0.01", "--out", tmp_path)
    result = fmrisvm.map(scan / "bold.nii.gz", events=scan / "events.tsv", fdr=0.01)

    assert result.files == {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    truth, active = nibabel.load(scan / "truth.nii.gz").get_fdata() > 0, result.active.get_fdata() > 0
    assert 2 * (truth & active).sum() / (truth.sum() + active.sum()) > 0.7
    assert result.clusters.voxels.sum() == active.sum()


@pytest.mark.parametrize(
    ("job", "words", "keywords"),
    [
        ("map", "--contrast A-B --two-sided", {"contrast": "A-B", "two_sided": True}),
        ("map", "--contrast diff=A-B --contrast both=A+B", {"contrast": {"diff": "A-B", "both": "A+B"}}),
        ("decode", "--condition A B --permutations 3", {"condition": ["A", "B"], "permutations": np.int64(3)}),
    ],
)
def test_images_and_frames_in_memory_give_the_result_of_their_files(job, words, keywords, tool, tmp_path):
    tool(job, BOLD, "--events", EVENTS, "--mask", MASK, *words.split(), "--out", tmp_path)
    assert_same_values(getattr(fmrisvm, job)(in_memory(BOLD), events=table(EVENTS), mask=in_memory(MASK), **keywords), fmrisvm.load(tmp_path))


def test_a_seed_may_be_numbers_and_negative(tool, tmp_path):
    tool("map", BOLD, "--mask", MASK, "--seed", "-0.5,9,0", "--seed-radius", "3", "--out", tmp_path)
    assert_same_values(fmrisvm.map(BOLD, mask=MASK, seed=(-0.5, 9, 0), seed_radius=3), fmrisvm.load(tmp_path))


def test_named_seeds_may_be_positions_and_images():
    patch = in_memory(INPUTS / "patch.nii.gz")
    both = fmrisvm.map(BOLD, mask=MASK, seed={"point": [6, 9, 0]}, seed_mask={"patch": patch}, seed_radius=3).contrasts
    assert both["patch"].files["z.nii.gz"] == fmrisvm.map(BOLD, mask=MASK, seed_mask=patch).files["z.nii.gz"] != both["point"].files["z.nii.gz"]


def test_an_image_that_was_changed_after_loading_is_not_read_from_its_file():
    mask = nibabel.load(MASK)
    mask.get_fdata()[:4] = 0
    result = fmrisvm.map(BOLD, events=EVENTS, mask=mask, method="glm")
    assert np.array_equal(result.mask.get_fdata() > 0, mask.get_fdata() > 0)


def test_results_in_memory_join_a_group_as_their_folders_do(study, tool, tmp_path):
    done = fmrisvm.bids(
        study, tmp_path / "bids", "participant", contrast="left-right", participant_label=[f"0{number}" for number in range(1, 7)], no_report=True
    )
    tool("group", *done.results, "--out", tmp_path / "group")
    subjects = [fmrisvm.Result(fmrisvm.load(folder).files) for folder in done.results]
    group = fmrisvm.group(subjects)

    assert len(subjects) == 6 and group.active.get_fdata().any()
    assert all(group.files[name] == (tmp_path / "group" / name).read_bytes() for name in ("active.nii.gz", "z.nii.gz", "q.nii.gz", "clusters.tsv"))
    assert fmrisvm.figure(group, dpi=60)._repr_png_().startswith(b"\x89PNG")
    named = fmrisvm.regions({f"sub-{name}": own for name, own in zip("abcdef", subjects, strict=True)}, atlas=study / "atlas.nii.gz")
    assert set(named.regions.subject) == {f"sub-{name}" for name in "abcdef"}


def test_connect_and_networks_give_the_tools_results(tool, tmp_path):
    study = fmrisvm.simulate("rest-study", out=tmp_path / "study").folder
    bold, atlas = next(study.glob("sub-01/func/*_bold.nii.gz")), study / "atlas.nii.gz"
    for job, words, keywords in (("connect", ["--kind", "partial"], {"kind": "partial"}), ("networks", ["--merge-parcels"], {"merge_parcels": True})):
        tool(job, bold, "--atlas", atlas, *words, "--out", tmp_path / job)
        assert_same_values(getattr(fmrisvm, job)(in_memory(bold), atlas=nibabel.load(atlas), **keywords), fmrisvm.load(tmp_path / job))


@pytest.mark.parametrize("names", [list("abcdef"), range(6)])
def test_frames_of_courses_give_matrices_and_those_a_group(names):
    random = np.random.default_rng(1)
    frames = [pandas.DataFrame(random.normal(size=(80, 6)), columns=names) for _ in range(10)]
    for frame in frames:
        frame[names[1]] += frame[names[0]]
    results = [fmrisvm.connect(frame, tr=2) for frame in frames]
    assert np.allclose(results[0].relmat, frames[0].corr(), atol=1e-5)

    ours, theirs = fmrisvm.group(results).edges, fmrisvm.group([frame.corr() for frame in frames]).edges
    assert ours.active[0] == theirs.active[0] == 1 and np.allclose(ours.effect, theirs.effect, atol=1e-2)


def test_preprocess_gives_the_tools_run(tool, tmp_path):
    tool("preprocess", INPUTS / "head.nii.gz", "--realign", "--out", tmp_path)
    assert_same_values(fmrisvm.preprocess(in_memory(INPUTS / "head.nii.gz"), realign=True), fmrisvm.load(tmp_path))


def test_bad_input_raises_with_the_tools_message_and_leaves_nothing(empty):
    with pytest.raises(fmrisvm.InputError, match="nonsense"):
        fmrisvm.map(in_memory(BOLD), events=table(EVENTS), mask=MASK, condition="nonsense")
    with pytest.raises(ValueError, match="mask"):
        fmrisvm.map(BOLD, events=EVENTS, mask=np.ones((2, 2, 2)))
    with pytest.raises(TypeError, match="two_sided"):
        fmrisvm.map(BOLD, events=EVENTS, two_sided="no")
    assert list(empty.iterdir()) == []


def test_text_is_never_taken_for_an_option():
    with pytest.raises(fmrisvm.InputError, match="--negative"):
        fmrisvm.map(BOLD, events=EVENTS, mask=MASK, condition=["A", "--negative"])


def test_without_out_nothing_is_left_and_progress_and_warnings_show(empty, capsys):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = fmrisvm.map(in_memory(BOLD), events=table(EVENTS), mask=MASK, tr=1.9)

    assert result.folder is None and list(empty.iterdir()) == []
    assert result.warnings and [(str(own.message), own.filename) for own in caught] == [(text, __file__) for text in result.warnings]
    assert " s] " in capsys.readouterr().err
    fmrisvm.map(BOLD, events=EVENTS, mask=MASK, quiet=True)
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("out", [None, "earlier"])
def test_ctrl_c_stops_the_work_and_leaves_nothing_half_written(out, scan, empty):
    earlier = fmrisvm.map(BOLD, events=EVENTS, mask=MASK, out="earlier")
    call = f"fmrisvm.map({str(scan / 'bold.nii.gz')!r}, events={str(scan / 'events.tsv')!r}, method='docsvm', surrogates=10_000, out={out!r})"
    with subprocess.Popen([sys.executable, "-c", f"import fmrisvm; {call}"], stderr=subprocess.PIPE, text=True, start_new_session=True) as python:
        assert python.stderr.readline().startswith("[")
        program = Path(f"/proc/{python.pid}/task/{python.pid}/children").read_text().strip()
        os.killpg(python.pid, signal.SIGINT)
        assert "KeyboardInterrupt" in python.communicate()[1]

    assert not Path("/proc", program).exists()
    assert {path.name: path.read_bytes() for path in empty.rglob("*") if path != earlier.folder} == earlier.files
