"""scikit-learn's five SVM estimators on FmriSvm's solver. Their parameters and attributes are those of `sklearn.svm`."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
from sklearn.base import ClassifierMixin, OutlierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from ._library import Array
from ._machine import Kernel, Machine

__all__ = ["SVC", "SVR", "NuSVC", "NuSVR", "OneClassSVM"]

ClassWeight = Mapping[Any, float] | Literal["balanced"] | None
with_probabilities: Callable[[Callable[[Any, Any], Array]], Callable[[Any, Any], Array]] = available_if(lambda self: self.probability)


def keep(parameters: dict[str, Any]) -> None:
    """Makes each parameter of a constructor an attribute."""
    vars(parameters.pop("self")).update(parameters)


class Classifier(ClassifierMixin, Machine):
    """One machine for each pair of classes, and a vote."""

    class_weight: ClassWeight
    decision_function_shape: str
    break_ties: bool

    def decision_function(self, X: Any) -> Array:
        """With two classes, positive for the second. With more, a value for each class ('ovr') or for each pair ('ovo')."""
        decisions = self._decide(X)
        if len(self.classes_) == 2:
            return -decisions[:, 0]
        return decisions if self.decision_function_shape == "ovo" else self._votes(decisions, break_ties=True)

    def predict(self, X: Any) -> Array:
        """The class with the most votes."""
        votes = self._votes(self._decide(X), self.break_ties)
        return np.asarray(self.classes_[votes.argmax(axis=1)])

    @with_probabilities
    def predict_proba(self, X: Any) -> Array:
        """Each class's probability, from Platt's sigmoids. It needs `probability=True`."""
        if hasattr(self, "_settings") and not self._settings["probabilities"]:
            raise AttributeError("This model was fitted with probability=False.")
        return self._decide(X, probabilities=True)

    @with_probabilities
    def predict_log_proba(self, X: Any) -> Array:
        """The logarithm of `predict_proba`."""
        return np.asarray(np.log(self.predict_proba(X)))

    def _pairs(self) -> list[tuple[int, int]]:
        return list(itertools.combinations(range(len(self.classes_)), 2))

    def _votes(self, decisions: Array, break_ties: bool) -> Array:
        """Ties are broken by the sum of a class's decision values, squeezed below a third of a vote."""
        votes, sums = np.zeros((2, len(decisions), len(self.classes_)))
        for (first, second), values in zip(self._pairs(), decisions.T, strict=True):
            votes[:, first] += values > 0
            votes[:, second] += values <= 0
            sums[:, first] += values
            sums[:, second] -= values
        return np.asarray(votes + break_ties * sums / (3 * (np.abs(sums) + 1)))

    def _targets(self, y: Array, weights: Array) -> tuple[Array, Array, Array]:
        if self.decision_function_shape not in ("ovr", "ovo"):
            raise ValueError(f"The 'decision_function_shape' parameter must be 'ovr' or 'ovo', but is {self.decision_function_shape!r}.")
        check_classification_targets(y)
        self.classes_, classes = np.unique(y, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("A classifier needs two classes or more, but got 1 class.")
        if self.class_weight == "balanced":
            self.class_weight_ = weights.sum() / len(self.classes_) / np.bincount(classes, weights)
        elif self.class_weight is None or isinstance(self.class_weight, Mapping):
            given = self.class_weight or {}
            if set(given) - set(self.classes_) and set(self.classes_) - set(given):
                raise ValueError(f"class_weight names {list(given)}, but the classes are {self.classes_.tolist()}.")
            self.class_weight_ = np.array([given.get(label, 1) for label in self.classes_], float)
        else:
            raise ValueError(f"The 'class_weight' parameter must be a dict, 'balanced' or None, but is {self.class_weight!r}.")
        return classes, classes, self.class_weight_

    def _publish(self, iterations: Array) -> None:
        sign = -1 if len(self.classes_) == 2 else 1
        self.dual_coef_, self.intercept_ = sign * self._model.coefficients, -sign * self._model.rhos
        self.n_support_, self.n_iter_ = self._counts, iterations
        if self._kind == "nu_svc" and not self._coefficients_by_decision().any(axis=1).all():
            warnings.warn("nu leaves no margin between two classes, so the heavier one always wins. Raise nu.", ConvergenceWarning, stacklevel=3)
        sigmoids = self._model.sigmoids[: None if self._settings["probabilities"] else 0]
        self.probA_, self.probB_ = sigmoids[:, 0], sigmoids[:, 1]

    def _coefficients_by_decision(self) -> Array:
        """A support vector's column holds its coefficients against the other classes, in their order."""
        classes = np.repeat(np.arange(len(self.classes_)), self._counts)
        return np.array([(classes == a) * self.dual_coef_[b - 1] + (classes == b) * self.dual_coef_[a] for a, b in self._pairs()])


class Regressor(RegressorMixin, Machine):
    """Its estimate is the decision value."""

    def predict(self, X: Any) -> Array:
        """The estimate of each row."""
        return self._decide(X)[:, 0]


class SVC(Classifier):
    """C-support vector classification, as `sklearn.svm.SVC`."""

    _kind = "c_svc"

    def __init__(
        self,
        *,
        C: float = 1.0,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool = False,
        max_iter: int = -1,
        probability: bool = False,
        class_weight: ClassWeight = None,
        decision_function_shape: str = "ovr",
        break_ties: bool = False,
        random_state: Any = None,
    ) -> None:
        keep(dict(locals()))


class NuSVC(Classifier):
    """Classification in which at most the share ν of the rows violate the margin, as `sklearn.svm.NuSVC`."""

    _kind = "nu_svc"

    def __init__(
        self,
        *,
        nu: float = 0.5,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool = False,
        max_iter: int = -1,
        probability: bool = False,
        class_weight: ClassWeight = None,
        decision_function_shape: str = "ovr",
        break_ties: bool = False,
        random_state: Any = None,
    ) -> None:
        keep(dict(locals()))


class SVR(Regressor):
    """Regression in which errors below ε cost nothing, as `sklearn.svm.SVR`."""

    _kind = "epsilon_svr"

    def __init__(
        self,
        *,
        C: float = 1.0,
        epsilon: float = 0.1,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool = False,
        max_iter: int = -1,
    ) -> None:
        keep(dict(locals()))


class NuSVR(Regressor):
    """Regression in which at most the share ν of the rows lie outside the tube, as `sklearn.svm.NuSVR`."""

    _kind = "nu_svr"

    def __init__(
        self,
        *,
        nu: float = 0.5,
        C: float = 1.0,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool = False,
        max_iter: int = -1,
    ) -> None:
        keep(dict(locals()))


class OneClassSVM(OutlierMixin, Machine):
    """Finds the region that holds all but the share ν of the rows, as `sklearn.svm.OneClassSVM`."""

    _kind = "one_class"

    def __init__(
        self,
        *,
        nu: float = 0.5,
        kernel: Kernel = "rbf",
        degree: int = 3,
        gamma: float | str = "scale",
        coef0: float = 0.0,
        tol: float = 1e-3,
        shrinking: bool = True,
        cache_size: float = 200,
        verbose: bool = False,
        max_iter: int = -1,
    ) -> None:
        keep(dict(locals()))

    def decision_function(self, X: Any) -> Array:
        """Negative for an outlier."""
        return self._decide(X)[:, 0]

    def score_samples(self, X: Any) -> Array:
        """The decision value without its offset."""
        return np.asarray(self.decision_function(X) + self.offset_)

    def predict(self, X: Any) -> Array:
        """1 for an inlier, and -1 for an outlier."""
        return np.where(self.decision_function(X) < 0, -1, 1)

    def _validated(self, X: Any, y: Any) -> tuple[Any, Array]:
        X = validate_data(self, X, **self._form())
        return X, np.zeros(X.shape[0])

    def _publish(self, iterations: Array) -> None:
        super()._publish(iterations)
        self.offset_ = self._model.rhos
