"""Prints the seconds of oneDAL's fit of a two-class RBF SVM to a LIBSVM file, and its number of support vectors."""

import sys
import time

from sklearn.datasets import load_svmlight_file
from sklearnex.svm import SVC

path, threads = sys.argv[1], int(sys.argv[2])
sparse, labels = load_svmlight_file(path)
points = sparse.toarray()
machine = SVC(C=1, gamma=1 / points.shape[1], n_jobs=threads)

# The first fit loads the library.
machine.fit(points[:200], labels[:200])
start = time.perf_counter()
machine.fit(points, labels)
print(time.perf_counter() - start, machine.n_support_.sum())
