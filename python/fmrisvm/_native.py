"""Where the native code is."""

import functools
import os
import subprocess
from pathlib import Path

FOLDER = Path(__file__).parent / "native"


@functools.cache
def program() -> Path:
    """The tool. Python's own zipfile unpacks a wheel without the permission to execute, so that is restored."""
    for path in [FOLDER / "fmrisvm", *FOLDER.glob("lib/*/fmrisvm")]:
        if not os.access(path, os.X_OK):
            path.chmod(0o755)
    return FOLDER / "fmrisvm"


def library() -> Path:
    """The SVMs, in the build that the tool chooses for this processor."""
    level = subprocess.run([program(), "--cpu"], check=True, stdout=subprocess.PIPE, text=True).stdout.strip()
    return FOLDER / "lib" / level / "libfmrisvm.so"
