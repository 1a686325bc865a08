"""The C interface of libfmrisvm.so. Its structures mirror src/FmriSvm.Native/Arguments.cs. ctypes releases the interpreter's lock in each call."""

import ctypes
import functools
import os
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt
import scipy.sparse

from ._errors import failure
from ._native import library

Array = npt.NDArray[Any]

MACHINES = ["c_svc", "nu_svc", "one_class", "epsilon_svr", "nu_svr"]
KERNELS = ["linear", "poly", "rbf", "sigmoid", "precomputed"]
NOT_CONVERGED = 3


class Settings(ctypes.Structure):
    _fields_ = [
        *[(name, ctypes.c_double) for name in ("gamma", "coef0", "cost", "nu", "epsilon", "tolerance", "cache")],
        ("seed", ctypes.c_uint64),
        *[(name, ctypes.c_int32) for name in ("machine", "kernel", "degree", "shrinking", "probabilities", "max_iterations", "threads")],
    ]


class Rows(ctypes.Structure):
    _fields_ = [*[(name, ctypes.c_void_p) for name in ("values", "indices", "starts")], ("count", ctypes.c_int32), ("columns", ctypes.c_int32)]


class Parts(ctypes.Structure):
    _fields_ = [*[(name, ctypes.c_void_p) for name in ("coefficients", "rhos", "sigmoids")], ("classes", ctypes.c_int32)]


class Model(NamedTuple):
    """A model in LIBSVM's signs, as C-ordered doubles. A machine without classes is laid out as if it had two."""

    coefficients: Array
    rhos: Array
    sigmoids: Array


def train(settings: dict[str, float], X: Any, targets: Array, weights: Array, class_weights: Array) -> tuple[Model, Array, bool]:
    """The model with a coefficient for every row, the iterations of each decision, and whether all converged."""
    classes = len(class_weights)
    decisions = classes * (classes - 1) // 2
    model, iterations = Model(np.zeros((classes - 1, X.shape[0])), np.zeros(decisions), np.zeros((decisions, 2))), np.zeros(decisions, np.int64)
    code = call("fmrisvm_train", settings, rows(X), doubles(targets), doubles(weights), doubles(class_weights), parts(model), iterations)
    return model, iterations, code != NOT_CONVERGED


def decide(settings: dict[str, float], vectors: Any, model: Model, counts: Array, X: Any) -> Array:
    """Each row's decision values, or its probabilities if the settings ask for them. The support vectors come class by class."""
    results = np.empty((X.shape[0], len(counts) if settings["probabilities"] else len(model.rhos)))
    call("fmrisvm_decide", settings, rows(vectors), parts(model), np.ascontiguousarray(counts, np.int32), rows(X), results)
    return results


def call(name: str, settings: dict[str, float], *arguments: Array | ctypes.Structure) -> int:
    functions, process = loaded()
    # A forked process lacks the library's threads.
    threads = most_threads() if process == os.getpid() else 1
    pointers = [ctypes.c_void_p(one.ctypes.data) if isinstance(one, np.ndarray) else ctypes.byref(one) for one in arguments]
    message = ctypes.create_string_buffer(1024)
    code: int = getattr(functions, name)(ctypes.byref(Settings(**settings, threads=threads)), *pointers, message)
    if code not in (0, NOT_CONVERGED):
        raise failure(code, message.value.decode())
    return code


@functools.cache
def loaded() -> tuple[ctypes.CDLL, int]:
    """The library, and the process that loaded it."""
    return ctypes.CDLL(str(library())), os.getpid()


def most_threads() -> int:
    """joblib tells its workers their share of the cores in OMP_NUM_THREADS."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    return int(limit) if limit.isdigit() and int(limit) > 0 else len(os.sched_getaffinity(0))


def doubles(values: Any) -> Array:
    return np.ascontiguousarray(values, np.float64)


def rows(X: Any) -> Rows:
    if scipy.sparse.issparse(X):
        X = X.tocsr(copy=True)
        X.sum_duplicates()
        arrays = [doubles(X.data), np.ascontiguousarray(X.indices, np.int64), np.ascontiguousarray(X.indptr, np.int64)]
    else:
        arrays = [doubles(X)]
    structure = Rows(*[array.ctypes.data for array in arrays], count=X.shape[0], columns=X.shape[1])
    # The structure has only addresses, so it must keep the arrays alive itself.
    structure.arrays = arrays
    return structure


def parts(model: Model) -> Parts:
    return Parts(*[array.ctypes.data for array in model], len(model.coefficients) + 1)
