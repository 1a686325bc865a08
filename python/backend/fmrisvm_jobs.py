"""Writes fmrisvm/_jobs.py from `fmrisvm --help-json`: a typed, documented function for each command."""

import keyword
import re
import textwrap
from typing import Any

Declared = dict[str, Any]

# The help's words for values that are files, which an image, a table or a result may stand for.
FILES = {"FILE", "DIR", "IMAGE", "MESH", "TEMPLATE", "TABLE"}
TEXTS = {"NAME", "ID", "COLUMN", "TERM", "TEXT"}

HEADER = """\
\"\"\"The tool's commands as functions. This file is made from the tool's declarations when the wheel is built.\"\"\"

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Literal

from . import _running
from ._inputs import Path, Source, Sources, with_commas
from ._results import Dataset, Result
"""


def jobs_module(declared: Declared) -> str:
    commands = [command for command in declared["commands"] if command["name"] != "info"]
    facts = f"VERSION = {declared['version']!r}\nFORMAT_VERSION = {declared['formatVersion']}\n"
    return "\n\n".join([f"{HEADER}\n__all__ = {[command['name'] for command in commands]}\n{facts}", *map(function, commands)])


def function(command: Declared) -> str:
    name, arguments = command["name"], command["arguments"]
    options = [option for option in command["options"] if option["name"] != "--json"]
    parameters = [f"{identifier(own)}: {argument_type(own)}{'' if own['least'] else ' | None = None'}" for own in arguments]
    parameters += ["*", *(f"{identifier(own)}: {option_type(own)}" for own in options)]
    described = "".join(f"{identifier(own)}\n{textwrap.indent(textwrap.fill(explanation(own), 110), '    ')}\n" for own in arguments + options)
    docstring = f"{command['help']}\n\nParameters\n----------\n{described}"
    given = [f"({identifier(own)!r}, {'texts' if own['most'] > 1 else 'text'!r}, {identifier(own)})" for own in arguments]
    given += [f"({own['name']!r}, {own['kind']!r}, {passed(own)})" for own in options]
    returned, runner = ("Dataset", "run_on_dataset") if name == "bids" else ("Result", "run")
    escaped = docstring.replace("\\", "\\\\").replace('"', '\\"')
    body = f'"""{escaped}"""\nreturn _running.{runner}({name!r}, [\n{lines(given)}])\n'
    return f"def {name}(\n{lines(parameters)}) -> {returned}:\n{textwrap.indent(body, '    ')}"


def lines(items: list[str]) -> str:
    return "".join(f"    {item},\n" for item in items)


def identifier(declared: Declared) -> str:
    name: str = declared["name"].removeprefix("--").lower().replace("-", "_")
    return f"{name}_" if keyword.iskeyword(name) else name


def passed(option: Declared) -> str:
    return f"with_commas({identifier(option)})" if "," in option["value"] else identifier(option)


def explanation(declared: Declared) -> str:
    """The help, in which other options are named as keywords."""
    if declared["name"] == "--out":
        return "The folder for the results; created if missing. Without it, the result is held in memory alone."
    return re.sub(r"--[a-z][a-z-]*", lambda option: f"`{identifier({'name': option[0]})}`", declared["help"])


def argument_type(argument: Declared) -> str:
    name = identifier(argument)
    return "str" if name in ("level", "name") else "Path" if name.endswith("_dir") else "Sources" if argument["most"] > 1 else "Source"


def option_type(option: Declared) -> str:
    """The annotation, with the default that leaves the option out."""
    kind, value = option["kind"], option["value"].removesuffix("...")
    if kind == "flag":
        return "bool = False"
    if option["name"] == "--out":
        return "Path | None = None"
    if value.removeprefix("[NAME=]") in FILES:
        return f"{'Source' if kind == 'text' else 'Sources'} | None = None"
    if option["type"] == "choice" or re.fullmatch(r"[a-z0-9|-]+", value):
        one = f"Literal{value.split('|')}"
    elif option["type"] == "integer" or value == "N":
        one = "int"
    elif option["type"] == "number" or value in ("V", "P", "Q", "C", "Z"):
        one = "float"
    elif "X,Y,Z" in value:
        one = "Sequence[float] | str"
    else:
        one = "str" if value in TEXTS or kind == "repeated" else "float | str"
    several = "" if kind == "text" else f" | Sequence[{one}]"
    return f"{one}{several}{f' | Mapping[str, {one}]' if '=' in value else ''} | None = None"
