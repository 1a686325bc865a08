"""Prints the seconds and the accuracy of five-fold cross-validation of an RBF SVC.

Usage: python cross_validate.py MODULE LIBSVM_FILE JOBS, where MODULE is fmrisvm.svm or sklearn.svm.
"""

import importlib
import sys
import time

from sklearn.datasets import load_svmlight_file
from sklearn.model_selection import cross_val_score

module, path, jobs = sys.argv[1:]
sparse, labels = load_svmlight_file(path)
machine = importlib.import_module(module).SVC()
start = time.perf_counter()
accuracies = cross_val_score(machine, sparse.toarray(), labels, cv=5, n_jobs=int(jobs))
print(time.perf_counter() - start, accuracies.mean())
