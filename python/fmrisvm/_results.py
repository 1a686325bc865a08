"""Result folders as objects. nibabel and pandas are imported only when needed, so that the command starts quickly."""

from __future__ import annotations

import gzip
import html
import io
import json
import os
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import FmriSvmWarning, InputError

if TYPE_CHECKING:
    import pandas
    from nibabel.filebasedimages import FileBasedImage

SUMMARY = "summary.json"


class Result:
    """All that a command wrote, held in memory.

    Each image and table is an attribute, named as its file is: `result.z`, `result.peaks`, `result.relmat`. A named contrast
    is a result of its own, `result.contrasts["diff"]`. `files` has every file's bytes, and `folder` is None without `out=`.
    """

    def __init__(self, files: dict[str, bytes], folder: Path | None = None) -> None:
        self.files = files
        self.folder = folder
        self.summary: dict[str, Any] = json.loads(files[SUMMARY])

    @property
    def warnings(self) -> list[str]:
        """What was assumed, repaired or left out."""
        return list(self.summary.get("warnings", []))

    @property
    def contrasts(self) -> dict[str, Result]:
        """The result of each named contrast."""
        folders = [name.removesuffix(SUMMARY) for name in self.files if name.startswith("contrasts/") and name.endswith(f"/{SUMMARY}")]
        return {
            own.split("/")[1]: Result(
                {name.removeprefix(own): data for name, data in self.files.items() if name.startswith(own)}, self.folder and self.folder / own
            )
            for own in folders
        }

    # These are declared for editors and type checkers. Like all others, they come from __getattr__.
    active: FileBasedImage
    z: FileBasedImage
    effect: FileBasedImage
    q: FileBasedImage
    clusters: pandas.DataFrame

    def __getattr__(self, name: str) -> Any:
        readable = self._readable() if "files" in vars(self) else {}
        if name not in readable:
            named = f" Each of its contrasts is a result: {', '.join(self.contrasts)}." if readable and self.contrasts else ""
            raise AttributeError(f"This result has no '{name}'. It has: {', '.join(readable)}.{named}")
        file = readable[name]
        value = read_table(file, self.files[file]) if file.endswith((".tsv", ".csv")) else self._image(name, file)
        setattr(self, name, value)
        return value

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *self._readable()})

    def __repr__(self) -> str:
        return f"<fmrisvm.Result of {self.summary.get('command')}: {', '.join([*self._readable(), *self.contrasts] or self.files)}>"

    def _repr_html_(self) -> str | None:
        """The report, in a frame that keeps its scripts and styles apart from the notebook's."""
        if "report.html" not in self.files:
            return None
        page = html.escape(self.files["report.html"].decode())
        return f'<iframe sandbox="allow-scripts" srcdoc="{page}" style="width:100%;height:800px;border:0"></iframe>'

    def _repr_png_(self) -> bytes | None:
        """A figure."""
        return next((data for name, data in self.files.items() if name.endswith(".png") and "report.html" not in self.files), None)

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Writes the result into a new or empty folder, as `out=` would have."""
        folder = Path(folder)
        if folder.exists() and any(folder.iterdir()):
            raise InputError(f"{folder} is not empty.")
        # A folder with a summary is whole, so that comes last.
        for name in sorted(self.files, key=lambda name: name == SUMMARY):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(self.files[name])
        return folder

    def is_on_disk(self) -> bool:
        """Whether `folder` still holds this result, and not a later one."""
        return self.folder is not None and (self.folder / SUMMARY).exists() and (self.folder / SUMMARY).read_bytes() == self.files[SUMMARY]

    def _readable(self) -> dict[str, str]:
        kinds = (".nii", ".nii.gz", ".gii", ".tsv", ".csv")
        return {name.split(".")[0].replace("-", "_"): name for name in self.files if "/" not in name and name.endswith(kinds)}

    def _image(self, name: str, file: str) -> FileBasedImage:
        image = read_image(file, self.files[file])
        # Format version 1 stored half of a contrast's effect.
        paradigm = self.summary.get("parameters", {}).get("files", {}).get("paradigm", {})
        if self.summary["formatVersion"] == 1 and paradigm.get("against") and name in ("effect", "variance"):
            return type(image)(image.get_fdata(dtype="float32") * (2 if name == "effect" else 4), image.affine, image.header)
        return image


@dataclass(frozen=True)
class Dataset:
    """What `bids` wrote. `folder / "index.html"` leads to every report."""

    folder: Path
    warnings: list[str]

    @property
    def results(self) -> list[Path]:
        """The folders of the subjects' and the groups' results, each of which `load` opens."""
        found = [path.parent.relative_to(self.folder) for path in self.folder.rglob(SUMMARY)]
        return sorted(self.folder / own for own in found if not any(part in ("contrasts", "earlier") or part.startswith(".") for part in own.parts))


def load(folder: str | os.PathLike[str]) -> Result:
    """Opens a result folder of this release or of any earlier one."""
    from ._jobs import FORMAT_VERSION

    folder = Path(folder).absolute()
    try:
        summary = (folder / SUMMARY).read_bytes()
        recorded = json.loads(summary)
        version, names = recorded["formatVersion"], recorded["files"]
    except (OSError, ValueError, KeyError, TypeError) as fault:
        raise InputError(f"{folder} holds no whole result of fmrisvm: {fault}") from fault
    if version > FORMAT_VERSION:
        raise InputError(f"{folder} has the format version {version}, so it needs a newer fmrisvm.")
    if strays := [name for name in names if os.path.isabs(name) or ".." in Path(name).parts]:
        raise InputError(f"The summary in {folder} lists {strays[0]}, which lies outside it.")
    if removed := [name for name in names if not (folder / name).exists()]:
        warnings.warn(f"{folder} no longer has {', '.join(removed)}.", FmriSvmWarning, stacklevel=2)
    return Result({**{name: (folder / name).read_bytes() for name in names if name not in removed}, SUMMARY: summary}, folder)


def read_image(file: str, data: bytes) -> FileBasedImage:
    import nibabel

    if file.endswith(".gii"):
        return nibabel.GiftiImage.from_bytes(data)
    if file.endswith(".nii"):
        return nibabel.Cifti2Image.from_bytes(data)
    data = gzip.decompress(data)
    return (nibabel.Nifti2Image if nibabel.Nifti2Header.may_contain_header(data) else nibabel.Nifti1Image).from_bytes(data)


def read_table(file: str, data: bytes) -> pandas.DataFrame:
    """Only n/a is missing, so that a condition or a region may be called NA."""
    import pandas

    return pandas.read_csv(
        io.BytesIO(data),
        sep="," if file.endswith(".csv") else "\t",
        na_values=["n/a", ""],
        keep_default_na=False,
        float_precision="round_trip",
        index_col=0 if file.endswith(("relmat.tsv", "confusion.csv")) else None,
    )
