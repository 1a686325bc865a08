"""From Python's values to the words of a command line. Images, tables and results that are only in memory become files."""

from __future__ import annotations

import numbers
import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, Union

from ._errors import InputError
from ._results import Result

if TYPE_CHECKING:
    import pandas
    from nibabel.filebasedimages import FileBasedImage

Path: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = Union[Path, Result, "FileBasedImage", "pandas.DataFrame", "pandas.Series[Any]"]
Sources: TypeAlias = Union[Source, Iterable[Source], Mapping[str, Source]]  # noqa: UP007

# An argument's or an option's name, what it takes (flag, text, texts or repeated), and its value.
Given: TypeAlias = tuple[str, str, Any]


def words(given: Iterable[Given], scratch: pathlib.Path) -> list[str]:
    line: list[str] = []
    for name, kind, value in given:
        option = [name] if name.startswith("--") else []
        if kind == "flag":
            if value not in (True, False, None):
                raise TypeError(f"{name[2:].replace('-', '_')} must be True or False, but is {value!r}.")
            line += option if value else []
        elif value is not None:
            is_named = isinstance(value, Mapping) and (kind == "repeated" or name == "--slurm-option")
            values = [(f"{label}=" if is_named else "") + word(item, scratch / name.removeprefix("--"), label) for label, item in items(name, value)]
            if kind == "repeated":
                line += [part for one in values for part in (name, one)]
            else:
                line += option + ([",".join(values)] if kind == "text" else values)
    return line


def with_commas(value: Any) -> Any:
    """For an option whose values are lists themselves, such as X,Y,Z: each list of numbers, or under a name, as one word."""
    if isinstance(value, str) or not isinstance(value, Iterable):
        return value
    if isinstance(value, Mapping):
        return {name: own if isinstance(own, str) else ",".join(map(str, own)) for name, own in value.items()}
    parts = list(value)
    return ",".join(map(str, parts)) if all(isinstance(part, numbers.Real) for part in parts) else [with_commas(part) for part in parts]


def items(name: str, value: Any) -> list[tuple[str, Any]]:
    """The single values in a value, each with the name that its file would get."""
    stem = name.removeprefix("--")
    if isinstance(value, Mapping):
        return [(str(key), item) for key, item in value.items()]
    if getattr(value, "ndim", 1) > 2 and not hasattr(value, "to_filename"):
        raise InputError(f"{stem.replace('-', '_')} needs an image, which knows its grid, and not an array. See nibabel.Nifti1Image.")
    if isinstance(value, Iterable) and not isinstance(value, str) and not hasattr(value, "to_csv"):
        return [(f"{stem}-{number}", item) for number, item in enumerate(value, 1)]
    return [(stem, value)]


def word(value: Any, folder: pathlib.Path, label: str) -> str:
    if isinstance(value, str | os.PathLike):
        if (text := os.fsdecode(value)).startswith("--"):
            raise InputError(f"{text!r} would be taken for an option. Give each option as a keyword.")
        return text
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return str(int(float(value))) if float(value).is_integer() and not isinstance(value, numbers.Integral) else str(value)
    if label.startswith(".") or os.sep in label:
        raise InputError(f"{label!r} cannot name a file.")
    folder.mkdir(exist_ok=True)
    if isinstance(value, Result):
        # The tool takes a subject's label from the path, so a result that is given under a name goes by that name.
        return str(value.folder if value.is_on_disk() and label.startswith(folder.name) else value.save(folder / label))
    if hasattr(value, "to_csv"):
        path = folder / f"{label}.tsv"
        is_matrix = value.ndim == 2 and value.index.equals(value.columns)
        value.to_csv(path, sep="\t", na_rep="n/a", index=is_matrix or value.index.name is not None)
        return str(path)
    if hasattr(value, "to_filename"):
        return str(value.get_filename() if is_unchanged(value) else write_image(value, folder, label))
    raise InputError(f"{folder.name.replace('-', '_')} cannot take a value of the type {type(value).__name__}.")


def is_unchanged(image: Any) -> bool:
    """Whether an image still is what its file holds. The tool then reads that file, and finds its sidecar."""
    import nibabel
    import numpy

    path = image.get_filename()
    if path is None or not os.path.exists(path) or not isinstance(image, nibabel.AnalyzeImage) or not nibabel.is_proxy(image.dataobj):
        return False
    stored = nibabel.load(path)
    same_grid = image.dataobj.file_like == path and stored.header == image.header and numpy.array_equal(stored.affine, image.affine)
    return bool(same_grid) and not is_edited(image)


def is_edited(image: Any) -> bool:
    """Whether the array that get_fdata keeps of a file was changed in place."""
    import nibabel
    import numpy

    return nibabel.is_proxy(image.dataobj) and image.in_memory and not numpy.array_equal(image.get_fdata(), numpy.asarray(image.dataobj, float), equal_nan=True)


def write_image(image: Any, folder: pathlib.Path, label: str) -> pathlib.Path:
    """Writes a copy in the data's own type, since the header's type could round them."""
    import nibabel
    import numpy

    if isinstance(image, nibabel.GiftiImage):
        path = folder / f"{label}.gii"
        path.write_bytes(image.to_bytes())
        return path
    data = image.get_fdata() if is_edited(image) else numpy.asanyarray(image.dataobj)
    data = data.astype(numpy.uint8) if data.dtype == bool else data
    if isinstance(image, nibabel.Cifti2Image):
        copy = nibabel.Cifti2Image(data, image.header, image.nifti_header, dtype=data.dtype)
    else:
        kind = nibabel.Nifti2Image if isinstance(image, nibabel.Nifti2Image) else nibabel.Nifti1Image
        copy = kind(data, image.affine, image.header, dtype=data.dtype)
    copy.to_filename(path := folder / f"{label}.nii")
    return path
