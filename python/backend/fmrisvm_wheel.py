"""Builds the wheel: the Python layer, its functions as the tool declares them, and the native code.

pip calls `build_wheel`. With the native code built already:  python3 fmrisvm_wheel.py NATIVE_FOLDER OUTPUT_FOLDER
"""

import base64
import hashlib
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from fmrisvm_jobs import jobs_module

ROOT = Path(__file__).resolve().parents[2]
TAG = "py3-none-linux_x86_64"
METADATA = """Metadata-Version: 2.1
Name: fmrisvm
Version: {version}
Summary: Finds brain activity in fMRI with support vector machines.
Requires-Python: >=3.10
Requires-Dist: nibabel>=5
Requires-Dist: numpy
Requires-Dist: pandas
Requires-Dist: scikit-learn>=1.6
Requires-Dist: scipy
Description-Content-Type: text/markdown

"""


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    """Compiles the native code, which needs the .NET SDK, and packs it."""
    with tempfile.TemporaryDirectory() as native:
        subprocess.run(["bash", str(ROOT / "native" / "build.sh"), native], check=True)
        return pack(Path(native), Path(wheel_directory))


def pack(native: Path, output: Path) -> str:
    """Writes the wheel, and returns its name."""
    declared = json.loads(subprocess.run([native / "fmrisvm", "--help-json"], check=True, stdout=subprocess.PIPE).stdout)
    stem = f"fmrisvm-{declared['version']}"
    files = {f"fmrisvm/{path.name}": path.read_bytes() for path in sorted((ROOT / "python" / "fmrisvm").glob("*.py"))}
    files |= {f"fmrisvm/native/{path.relative_to(native)}": path.read_bytes() for path in sorted(native.rglob("*")) if path.is_file()}
    files |= {
        "fmrisvm/_jobs.py": jobs_module(declared).encode(),
        "fmrisvm/py.typed": b"",
        f"{stem}.dist-info/METADATA": METADATA.format(version=declared["version"]).encode() + (ROOT / "docs" / "python.md").read_bytes(),
        f"{stem}.dist-info/WHEEL": f"Wheel-Version: 1.0\nGenerator: fmrisvm\nRoot-Is-Purelib: false\nTag: {TAG}\n".encode(),
        f"{stem}.dist-info/entry_points.txt": b"[console_scripts]\nfmrisvm = fmrisvm.__main__:main\n",
    }
    record = f"{stem}.dist-info/RECORD"
    files[record] = ("".join(f"{name},sha256={digest(data)},{len(data)}\n" for name, data in files.items()) + f"{record},,\n").encode()

    path = output / f"{stem}-{TAG}.whl"
    with zipfile.ZipFile(path, "w") as wheel:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name.endswith("/fmrisvm") else 0o100644) << 16
            wheel.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path.name


def digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


if __name__ == "__main__":
    print(pack(Path(sys.argv[1]), Path(sys.argv[2])))
