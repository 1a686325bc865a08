"""Runs the native program, and turns what it says into results, warnings and exceptions."""

from __future__ import annotations

import json
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

from ._errors import FmriSvmError, FmriSvmWarning, failure
from ._inputs import Given, words
from ._native import program
from ._results import Dataset, Result, load


def run(command: str, given: list[Given]) -> Result:
    """A command that writes a result folder. Without --out, that folder is read into memory and removed."""
    with tempfile.TemporaryDirectory(prefix="fmrisvm-") as scratch:
        line = words(given, Path(scratch))
        if "--out" in line:
            return load(call([command, *line])["folder"])
        result = load(call([command, *line, "--out", str(Path(scratch, "result"))])["folder"])
        result.folder = None
        return result


def run_on_dataset(command: str, given: list[Given]) -> Dataset:
    """A command whose second argument is a folder for many results."""
    with tempfile.TemporaryDirectory(prefix="fmrisvm-") as scratch:
        line = words(given, Path(scratch))
        return Dataset(Path(line[1]).absolute(), call([command, *line])["warnings"])


def call(line: list[str]) -> dict[str, Any]:
    # In a session of its own, the program does not hear the terminal's Ctrl-C as well as ours: a second signal would end it at once.
    with (
        tempfile.TemporaryFile() as output,
        subprocess.Popen(
            [program(), *line, "--json"], stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.PIPE, encoding="utf-8", start_new_session=True
        ) as process,
    ):
        try:
            for text in process.stderr or []:
                if text.startswith("["):
                    print(text, end="", file=sys.stderr, flush=True)
            process.wait()
        except BaseException:
            process.terminate()
            process.communicate()
            raise
        output.seek(0)
        printed = output.read()

    if not printed:
        raise FmriSvmError(f"fmrisvm ended with the status {process.returncode} and no message. It may have run out of memory.")
    reply: dict[str, Any] = json.loads(printed)
    for warning in reply["warnings"]:
        warnings.warn(warning, FmriSvmWarning, stacklevel=4)
    if reply["exitCode"] != 0:
        raise failure(reply["exitCode"], reply["error"] or "\n".join([*reply["warnings"], reply["message"]]))
    return reply
