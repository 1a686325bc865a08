"""The `fmrisvm` command, which hands its process over to the native program."""

import os
import sys

from ._native import program


def main() -> None:
    os.execv(program(), ["fmrisvm", *sys.argv[1:]])


if __name__ == "__main__":
    main()
