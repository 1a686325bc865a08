"""Finds brain activity in fMRI with support vector machines.

Each command of the tool is a function, and each of its options a keyword:

    result = fmrisvm.map("bold.nii.gz", events="events.tsv", contrast="face-house")

`fmrisvm.svm` has scikit-learn's five SVM estimators on the same solver.
"""

from . import _jobs
from ._errors import ConvergenceError, FmriSvmError, FmriSvmWarning, InputError
from ._jobs import *  # noqa: F403
from ._results import Dataset, Result, load

__version__ = _jobs.VERSION
__all__ = ["ConvergenceError", "Dataset", "FmriSvmError", "FmriSvmWarning", "InputError", "Result", "load"]
__all__ += _jobs.__all__
