"""Writes designs.json: the design that pybids builds for each node of cases.json from the tables beside this script.

Run it with pybids and nibabel installed, as conda-forge has them: python make.py
"""

import json
import shutil
import tempfile
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nibabel
import numpy
from bids import BIDSLayout  # type: ignore[import-untyped]
from bids.modeling import BIDSStatsModelsGraph  # type: ignore[import-untyped]

HERE = Path(__file__).parent
VOLUMES = 60
TR = 2
SUBJECTS = 6

# pybids filters a design as it resamples it. So it is read at its own rate, and every volume's row is picked.
RATE = 10


def dataset(root: Path) -> Any:
    """A data set whose subjects all have the events, and whose first subject has the confounds."""
    prepared = root / "derivatives" / "fmriprep"
    (prepared / "sub-1" / "func").mkdir(parents=True)
    description = {"Name": "cases", "BIDSVersion": "1.9.0", "GeneratedBy": [{"Name": "fMRIPrep"}]}
    for folder in (root, prepared):
        (folder / "dataset_description.json").write_text(json.dumps(description))
    (root / "task-a_bold.json").write_text(json.dumps({"RepetitionTime": TR, "TaskName": "a"}))
    shutil.copy(HERE / "participants.tsv", root)
    shutil.copy(HERE / "confounds.tsv", prepared / "sub-1/func/sub-1_task-a_desc-confounds_timeseries.tsv")
    image = nibabel.Nifti1Image(numpy.zeros((1, 1, 1, VOLUMES), "f4"), numpy.eye(4))  # type: ignore[no-untyped-call]
    for subject in range(1, SUBJECTS + 1):
        func = root / f"sub-{subject}" / "func"
        func.mkdir(parents=True)
        image.to_filename(func / f"sub-{subject}_task-a_bold.nii.gz")
        shutil.copy(HERE / "events.tsv", func / f"sub-{subject}_task-a_events.tsv")
    return BIDSLayout(root, derivatives=prepared, validate=False)


def design(layout: Any, case: dict[str, Any]) -> dict[str, list[float]]:
    """The columns of X, with a value for each volume or for each subject."""
    of_run = "Level" not in case
    node = {
        "Level": case.get("Level", "Run"),
        "Name": "node",
        "GroupBy": ["subject"] if of_run else [],
        "Transformations": {"Transformer": "pybids-transforms-v1", "Instructions": case["Steps"]},
        "Model": {"Type": "glm", "X": case["X"]},
    }
    graph = BIDSStatsModelsGraph(layout, {"Name": "case", "Input": {"subject": "1"} if of_run else {}, "Nodes": [node]})
    graph.load_collections()
    columns = graph["node"].run(sampling_rate=RATE, node_reports=False)[0].X
    rows = columns.iloc[:: TR * RATE] if of_run else columns
    result = {str(name): [round(float(value), 4) for value in rows[name]] for name in rows}
    if of_run:
        # Confounds already have a value for each volume, which the higher rate would interpolate.
        stored = graph["node"].run(node_reports=False)[0].X
        for name in case.get("Confounds", []):
            result[name] = [round(float(value), 4) for value in stored[name]]
    return result


def main() -> None:
    """Writes one line for each column."""
    with tempfile.TemporaryDirectory() as folder:
        layout = dataset(Path(folder))
        cases = json.loads((HERE / "cases.json").read_text())
        designs = {name: design(layout, case) for name, case in cases.items()}
    text = json.dumps({"pybids": version("pybids"), "designs": designs})
    (HERE / "designs.json").write_text(text.replace("], ", "],\n").replace("}, ", "},\n") + "\n")


if __name__ == "__main__":
    main()
