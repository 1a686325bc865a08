"""The estimators beside scikit-learn's, which are LIBSVM."""

import multiprocessing
import pickle
import threading
import time

import nibabel
import numpy as np
import pytest
import scipy.sparse
import sklearn.svm
from nilearn.decoding import SearchLight
from sklearn.datasets import make_classification
from sklearn.exceptions import ConvergenceWarning
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.model_selection import GridSearchCV, KFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from fmrisvm import _library, svm

NAMES = ["SVC", "NuSVC", "OneClassSVM", "SVR", "NuSVR"]
X, Y = make_classification(240, 8, n_informative=5, n_classes=3, random_state=1)
TEST = X[::3] + 0.1


def values(model, rows):
    return getattr(model, "decision_function", model.predict)(rows)


def both(name, rows=X, y=Y, sample_weight=None, **parameters):
    return [getattr(module, name)(tol=1e-7, **parameters).fit(rows, y, sample_weight=sample_weight) for module in (svm, sklearn.svm)]


@pytest.mark.parametrize("name", NAMES)
def test_check_estimator(name):
    results = check_estimator(getattr(svm, name)(), on_fail=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    if name == "NuSVC":
        # These checks draw classes so unequal that ν = 0.5 has no solution, which scikit-learn refuses too. They get a smaller ν.
        unequal = {f"check_sample_weight_equivalence_on_{kind}_data" for kind in ("dense", "sparse")}
        again = check_estimator(svm.NuSVC(nu=0.3), on_fail=None)
        failed -= unequal & {result["check_name"] for result in again if result["status"] == "passed"}
    assert len(results) > 40 and not failed


@pytest.mark.parametrize("kernel", ["linear", "poly", "rbf"])
@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", NAMES)
def test_models_are_scikit_learns(name, classes, kernel):
    # ν is feasible, leaves a margin, and makes νn / 2 no whole number, at which the offset would not be unique.
    ours, theirs = both(name, X + 1, Y % classes, kernel=kernel, **({"nu": 0.41 + classes / 8} if name == "NuSVC" else {}))
    scale = np.abs(values(theirs, TEST)).max()
    assert np.allclose(values(ours, TEST), values(theirs, TEST), atol=1e-3 * scale)
    assert np.allclose(ours.intercept_, theirs.intercept_, atol=1e-3 * scale)
    if kernel == "linear":
        assert np.allclose(ours.coef_, theirs.coef_, atol=1e-3 * scale)
    if kernel == "rbf":
        assert np.array_equal(ours.support_, theirs.support_) and np.array_equal(ours.n_support_, theirs.n_support_)
        assert np.allclose(ours.dual_coef_, theirs.dual_coef_, atol=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_sparse_rows_a_given_kernel_and_a_pickle_give_the_same_model(name):
    rows, machine = X * (np.abs(X) > 1), getattr(svm, name)
    expected = values(machine(gamma=0.1, tol=1e-7).fit(rows, Y), TEST)
    sparse = machine(gamma=0.1, tol=1e-7).fit(scipy.sparse.csc_array(rows), Y)
    given = machine(kernel="precomputed", tol=1e-7).fit(rbf_kernel(rows, gamma=0.1), Y)
    called = machine(kernel=lambda a, b: rbf_kernel(a, b, gamma=0.1), tol=1e-7).fit(rows, Y)
    for model, test in (
        (sparse, scipy.sparse.csr_array(TEST)),
        (pickle.loads(pickle.dumps(sparse)), TEST),
        (given, rbf_kernel(TEST, rows, gamma=0.1)),
        (called, TEST),
    ):
        assert np.allclose(values(model, test), expected, atol=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_sample_weights_are_scikit_learns(name):
    ours, theirs = both(name, sample_weight=1 + np.arange(len(X)) % 3, gamma=0.1)
    assert np.allclose(values(ours, TEST), values(theirs, TEST), atol=1e-3)


@pytest.mark.parametrize("class_weight", ["balanced", {"a": 5}])
def test_class_weights_are_scikit_learns(class_weight):
    ours, theirs = both("SVC", y=np.array(list("abb"))[Y], class_weight=class_weight)
    assert np.allclose(values(ours, TEST), values(theirs, TEST), atol=1e-3) and np.array_equal(ours.predict(TEST), theirs.predict(TEST))


def test_a_heavier_class_wins_more_points_of_a_nu_svc():
    light, heavy = (svm.NuSVC(class_weight={1: weight}).fit(X, Y % 2).predict(X).sum() for weight in (0.2, 5))
    assert heavy > light


def test_probabilities_follow_the_predictions():
    model = svm.SVC(probability=True, random_state=1).fit(X, Y)
    chances = model.predict_proba(TEST)
    assert np.allclose(chances.sum(axis=1), 1) and np.mean(chances.argmax(axis=1) == model.predict(TEST)) > 0.9


def test_a_grid_search_over_a_pipeline_in_worker_processes_scores_as_scikit_learns():
    ours, theirs = (GridSearchCV(make_pipeline(StandardScaler(), own.SVC()), {"svc__C": [0.1, 10]}, n_jobs=2).fit(X, Y) for own in (svm, sklearn.svm))
    assert np.allclose(ours.cv_results_["mean_test_score"], theirs.cv_results_["mean_test_score"], atol=0.01)


def test_nilearns_searchlight_scores_as_with_scikit_learn():
    labels, volumes = np.arange(40) % 2, np.random.default_rng(1).normal(size=(5, 5, 2, 40))
    volumes[0, 0, 0] += 4 * labels
    images, mask = (nibabel.Nifti1Image(data, np.eye(4)) for data in (volumes, np.ones((5, 5, 2))))
    ours, theirs = (SearchLight(mask, radius=1, estimator=own.SVC(kernel="linear"), cv=KFold(4)).fit(images, labels).scores_ for own in (svm, sklearn.svm))
    assert ours[0, 0, 0] > 0.9 and np.allclose(ours, theirs, atol=0.051)


def test_other_threads_run_during_a_call(monkeypatch):
    rows, labels = make_classification(4000, 30, flip_y=0.3, random_state=1)
    library, ticks, during = _library.loaded()[0], [], []
    train = library.fmrisvm_train

    def watched(*arguments):
        before = len(ticks)
        code = train(*arguments)
        during.append(len(ticks) - before)
        return code

    def tick():
        while not during:
            ticks.append(time.sleep(0.0001))

    monkeypatch.setattr(library, "fmrisvm_train", watched)
    threading.Thread(target=tick).start()
    svm.SVC().fit(rows, labels)
    assert during[0] > 2


def fitted_support(_):
    return svm.SVC().fit(*make_classification(3000, random_state=1)).support_


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_process_trains_too():
    expected = fitted_support(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert all(np.array_equal(own, expected) for own in pool.map_async(fitted_support, range(30)).get(120))


@pytest.mark.parametrize(
    ("model", "cause"), [(svm.SVC(C=-1), "-1"), (svm.NuSVC(nu=0.99), "nu"), (svm.SVR(kernel="cubic"), "cubic"), (svm.SVC(gamma=float("nan")), "NaN")]
)
def test_bad_parameters_raise(model, cause):
    with pytest.raises(ValueError, match=cause):
        model.fit(X, Y % 2)


def test_a_solver_that_is_stopped_early_warns():
    with pytest.warns(ConvergenceWarning):
        assert svm.SVC(max_iter=2).fit(X, Y).fit_status_ == 1


def test_of_classes_with_no_margin_the_larger_wins():
    with pytest.warns(ConvergenceWarning, match="no margin"):
        model = svm.NuSVC(kernel="linear", nu=0.2, probability=True).fit(X, np.arange(len(X)) % 3 > 0)
    assert model.predict(TEST).all() and not model.coef_.any() and np.isfinite(model.predict_proba(TEST)).all()
