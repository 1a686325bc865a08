"""What the five estimators share: checking the input, training, and decision values."""

from __future__ import annotations

import numbers
import warnings
from collections.abc import Callable
from typing import Any, ClassVar, TypeAlias, TypeVar

import numpy as np
import scipy.sparse
from sklearn.base import BaseEstimator
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_array, check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _library
from ._library import Array

Kernel: TypeAlias = str | Callable[[Any, Any], Any]
Self = TypeVar("Self", bound="Machine")


class Machine(BaseEstimator):
    """A subclass names its kind, and turns its targets into numbers."""

    _kind: ClassVar[str]
    kernel: Kernel
    degree: int
    gamma: float | str
    coef0: float
    tol: float
    shrinking: bool
    cache_size: float
    verbose: bool
    max_iter: int

    def fit(self: Self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Trains on dense or sparse rows, or on their kernel matrix. A row of weight 2 counts as two, and one of weight 0 as none."""
        if not callable(self.kernel) and self.kernel not in _library.KERNELS:
            raise ValueError(f"The 'kernel' parameter must be a function or one of {_library.KERNELS}, but is {self.kernel!r}.")
        X, y = self._validated(X, y)
        if self.kernel == "precomputed" and X.shape[0] != X.shape[1]:
            raise ValueError(f"A precomputed kernel must be a square matrix, but has the shape {X.shape}.")
        weights = weights_of(sample_weight, X.shape[0])
        used = np.flatnonzero(weights)
        self.shape_fit_ = X.shape
        if len(used) < len(weights):
            X, y, weights = X[np.ix_(used, used)] if self.kernel == "precomputed" else X[used], y[used], weights[used]
        targets, classes, class_weights = self._targets(y, weights)

        self._settings = self._settings_for(X, weights)
        trained = dense(self.kernel(X, X)) if callable(self.kernel) else X
        if callable(self.kernel) and trained.shape != (len(used), len(used)):
            raise ValueError(f"The kernel function must give a square matrix for the training rows, but gave the shape {trained.shape}.")
        model, iterations, converged = _library.train(self._settings, trained, targets, weights, class_weights)
        support = np.flatnonzero(model.coefficients.any(axis=0))
        support = support[np.argsort(classes[support], kind="stable")]
        self._model = model._replace(coefficients=_library.doubles(model.coefficients[:, support]))
        self._counts = np.bincount(classes[support], minlength=len(class_weights)).astype(np.int32)
        self.support_ = used[support].astype(np.int32)
        self.support_vectors_ = np.empty((0, 0)) if self.kernel == "precomputed" else X[support]
        self.fit_status_ = int(not converged)
        self._publish(iterations)
        if self.verbose:
            print(f"{type(self).__name__}: {iterations.sum()} iterations, {len(support)} support vectors")
        if not converged:
            warnings.warn("The solver stopped before it reached tol. Scale the features, or raise max_iter or tol.", ConvergenceWarning, stacklevel=2)
        return self

    @property
    def coef_(self) -> Array:
        """The weights of the features, with a row for each decision."""
        if self.kernel != "linear":
            raise AttributeError("coef_ is only available with a linear kernel.")
        check_is_fitted(self)
        return dense(self._coefficients_by_decision() @ self.support_vectors_)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.pairwise = self.kernel == "precomputed"
        tags.input_tags.sparse = self.kernel != "precomputed"
        return tags

    def _validated(self, X: Any, y: Any) -> tuple[Any, Array]:
        X, y = validate_data(self, X, y, **self._form())
        return X, y

    def _form(self) -> dict[str, Any]:
        return {"accept_sparse": self.kernel != "precomputed" and "csr", "dtype": np.float64, "order": "C"}

    def _targets(self, y: Array, weights: Array) -> tuple[Array, Array, Array]:
        """The targets as numbers, each row's class, and the classes' weights."""
        return check_array(y, ensure_2d=False, dtype=np.float64, input_name="y"), np.zeros(len(y), int), np.ones(2)

    def _publish(self, iterations: Array) -> None:
        """Sets the attributes whose shapes and signs scikit-learn chooses by the kind of machine."""
        self.dual_coef_, self.intercept_, self.n_support_ = self._model.coefficients, -self._model.rhos, self._counts[:1]
        self.n_iter_: Any = int(iterations[0])

    def _coefficients_by_decision(self) -> Array:
        return self.dual_coef_

    def _settings_for(self, X: Any, weights: Array) -> dict[str, float]:
        own = self.get_params(deep=False)
        if not isinstance(self.degree, numbers.Integral) or not isinstance(self.max_iter, numbers.Integral) or not -1 <= int(self.max_iter) < 2**31:
            raise ValueError("The 'degree' and 'max_iter' parameters must be whole numbers, and max_iter = -1 is for no limit.")
        return {
            "machine": _library.MACHINES.index(self._kind),
            "kernel": _library.KERNELS.index("precomputed" if callable(self.kernel) else self.kernel),
            "gamma": gamma_of(self.gamma, X, weights) if self.kernel in ("poly", "rbf", "sigmoid") else 0,
            "degree": self.degree,
            "coef0": self.coef0,
            "cost": own.get("C", 1),
            "nu": own.get("nu", 0),
            "epsilon": own.get("epsilon", 0),
            "tolerance": self.tol,
            "cache": self.cache_size,
            "shrinking": bool(self.shrinking),
            "max_iterations": self.max_iter,
            "probabilities": bool(own.get("probability")),
            "seed": int(check_random_state(own["random_state"]).randint(2**31)) if own.get("probability") else 0,
        }

    def _decide(self, X: Any, probabilities: bool = False) -> Array:
        check_is_fitted(self)
        X, vectors = validate_data(self, X, reset=False, **self._form()), self.support_vectors_
        if callable(self.kernel) or self.kernel == "precomputed":
            # The kernel's values are there already. Dot products with the rows of an identity matrix pick them out.
            X = dense(self.kernel(X, vectors)) if callable(self.kernel) else X[:, self.support_]
            vectors = scipy.sparse.identity(len(self.support_), format="csr")
        return _library.decide({**self._settings, "probabilities": probabilities}, vectors, self._model, self._counts, X)


def dense(X: Any) -> Array:
    return np.asarray(X.toarray() if scipy.sparse.issparse(X) else X)


def weights_of(sample_weight: Any, count: int) -> Array:
    if sample_weight is None or isinstance(sample_weight, numbers.Real):
        sample_weight = np.full(count, 1 if sample_weight is None else sample_weight)
    weights: Array = check_array(sample_weight, ensure_2d=False, dtype=np.float64, input_name="sample_weight")
    if weights.shape != (count,):
        raise ValueError(f"sample_weight has the shape {weights.shape}, but there are {count} samples.")
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError("Sample weights cannot be negative, and must contain at least one non-zero number.")
    return weights


def gamma_of(gamma: float | str, X: Any, weights: Array) -> float:
    """'auto' is 1 / features, and 'scale' divides that by the variance of all values, in which each row counts by its weight."""
    if not isinstance(gamma, str):
        return gamma
    if gamma not in ("auto", "scale"):
        raise ValueError(f"The 'gamma' parameter must be a number, 'scale' or 'auto', but is {gamma!r}.")
    features: int = X.shape[1]
    if gamma == "auto":
        return 1 / features

    def mean(values: Any) -> float:
        return float(np.sum(weights @ values) / weights.sum() / features)

    variance = mean(X.multiply(X)) - mean(X) ** 2 if scipy.sparse.issparse(X) else mean((X - mean(X)) ** 2)
    # Without its last digits, it is the same for any order and storage of the rows.
    return float(f"{1 / (features * variance):.12g}") if variance > 0 else 1
