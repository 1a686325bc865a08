"""These tests run on an installed or unpacked wheel: see tests/python.sh."""

import subprocess
import sys
import tempfile

import pytest

import fmrisvm


@pytest.fixture(scope="session")
def tool():
    """Runs the command line."""
    return lambda *words: subprocess.run([sys.executable, "-m", "fmrisvm", *map(str, words)], check=True, capture_output=True, text=True)


@pytest.fixture(scope="session")
def scan(tmp_path_factory):
    """A folder with bold.nii.gz, events.tsv, mask.nii.gz and truth.nii.gz."""
    return fmrisvm.simulate("blobs", out=tmp_path_factory.mktemp("scan")).folder


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    """A data set of twelve subjects, with an atlas."""
    return fmrisvm.simulate("study", out=tmp_path_factory.mktemp("study")).folder


@pytest.fixture
def empty(tmp_path, monkeypatch):
    """The working and temporary folder of the test and of the programs that it starts."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(tempfile, "tempdir", None)
    return tmp_path
