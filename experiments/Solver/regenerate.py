#!/usr/bin/env python3
"""Solves the oracle problems with the real LIBSVM, and stores its answers in libsvm-outputs.jsonl.

Needs the .NET SDK and Debian's libsvm-tools (3.24 made the stored file). svm-train gives each model and its
objectives. svm-predict prints no decision values, so they come from the library behind it.
"""

import ctypes
import ctypes.util
import json
import re
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent


class Node(ctypes.Structure):
    _fields_ = [("index", ctypes.c_int), ("value", ctypes.c_double)]


def decision_values(library: ctypes.CDLL, model_file: Path, probes: Path, pairs: int) -> list[float]:
    model = ctypes.c_void_p(library.svm_load_model(bytes(model_file)))
    found: list[float] = []
    for line in probes.read_text().splitlines():
        nodes = [Node(int(index), float(value)) for index, value in (word.split(":") for word in line.split()[1:])]
        values = (ctypes.c_double * pairs)()
        library.svm_predict_values(model, (Node * (len(nodes) + 1))(*nodes, Node(-1, 0)), values)
        found += [round(value, 7) for value in values]
    return found


def solve(library: ctypes.CDLL, stem: Path) -> dict[str, object]:
    options, model = stem.with_suffix(".options").read_text(), stem.with_suffix(".model")
    command = ["svm-train", *options.split(), str(stem.with_suffix(".train")), str(model)]
    log = subprocess.run(command, check=True, capture_output=True, text=True)
    if "max number of iterations" in log.stderr:
        raise RuntimeError(f"LIBSVM did not converge on problem {stem.name}")
    objectives = [float(value) for value in re.findall(r"obj = ([^,]+),", log.stdout)]
    decisions = decision_values(library, model, stem.with_suffix(".probes"), len(objectives))
    return {"options": options, "objectives": objectives, "decisions": decisions}


def main() -> None:
    library = ctypes.CDLL(ctypes.util.find_library("svm"))
    library.svm_load_model.restype = ctypes.c_void_p
    with tempfile.TemporaryDirectory() as folder:
        write = ["dotnet", "run", "--project", str(HERE.parent), "--", "solver", "problems", "--out", folder]
        subprocess.run(write, check=True)
        count = len(list(Path(folder).glob("*.train")))
        lines = [json.dumps(solve(library, Path(folder, str(k))), separators=(",", ":")) for k in range(count)]
    (HERE / "libsvm-outputs.jsonl").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
