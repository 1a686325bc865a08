"""The notebook, and the Python in the README and the manual."""

import re
from pathlib import Path

import nbclient
import nbformat
import pytest

import fmrisvm

ROOT = Path(__file__).parents[2]


def test_the_notebook_goes_from_a_scan_to_a_group_figure(empty):
    notebook = nbclient.execute(nbformat.read(ROOT / "examples" / "scan-to-group.ipynb", 4))
    shown = [output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", [])]

    assert sum("image/png" in data for data in shown) == 2
    assert any("<iframe" in data.get("text/html", "") for data in shown)
    assert any("supplementary motor area" in data.get("text/plain", "") for data in shown)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_a_pages_python_runs(page, empty, monkeypatch):
    fmrisvm.demo(out="demo")
    monkeypatch.chdir("demo/scan")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.DOTALL):
        exec(block, names)
    assert names["result"].active.get_fdata().any()
