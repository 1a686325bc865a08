/* Trains SVMs through a build of libfmrisvm.so, and prints what they learnt:  avx512-library LIBRARY
   The structures mirror src/FmriSvm.Native/Arguments.cs. */
#include <dlfcn.h>
#include <stdint.h>
#include <stdio.h>

typedef struct {
  double gamma, coef0, cost, nu, epsilon, tolerance, cache;
  uint64_t seed;
  int32_t machine, kernel, degree, shrinking, probabilities, max_iterations, threads;
} Settings;
typedef struct {
  double *values;
  int64_t *indices, *starts;
  int32_t count, columns;
} Rows;
typedef struct {
  double *coefficients, *rhos, *sigmoids;
  int32_t classes;
} Parts;
typedef int Train(Settings *, Rows *, double *, double *, double *, Parts *, int64_t *, char *);

enum { MOST_POINTS = 4000, MOST_FEATURES = 20, C_SVC = 0, ONE_CLASS = 2, EPSILON_SVR = 3, RBF = 2 };
static double values[MOST_POINTS * MOST_FEATURES], targets[MOST_POINTS], weights[MOST_POINTS], beta[MOST_POINTS];

static int show(Train *train, int machine, int count, int features) {
  uint32_t random = 1;
  for (int i = 0; i < count; i++) {
    targets[i] = i % 2, weights[i] = 1, beta[i] = 0;
    for (int k = 0; k < features; k++) {
      random = random * 1664525 + 1013904223;
      values[i * features + k] = (random >> 8) / 8388608.0 + 0.5 * targets[i];
    }
  }

  double rho = 0, sigmoid[2], class_weights[] = {1, 1}, size = 0;
  int64_t iterations;
  char message[1024] = "";
  Settings settings = {1.0 / features, 0, 1, 0.1, 0.1, 1e-6, 100, 1, machine, RBF, 3, 1, 0, 10000000, 1};
  int code = train(&settings, &(Rows){values, 0, 0, count, features}, targets, weights, class_weights, &(Parts){beta, &rho, sigmoid, 2}, &iterations, message);
  for (int i = 0; i < count; i++) size += beta[i] < 0 ? -beta[i] : beta[i];
  printf("Machine %d on %d x %d: rho %.3f, sum of |beta| %.1f %s\n", machine, count, features, rho, size, message);
  return code;
}

int main(int count, char **words) {
  void *library = count == 2 ? dlopen(words[1], RTLD_NOW) : NULL;
  Train *train = library ? (Train *)dlsym(library, "fmrisvm_train") : NULL;

  /* These sizes take the solver's three paths: working sets, the factor, and SMO. */
  return !train || show(train, C_SVC, MOST_POINTS, MOST_FEATURES) || show(train, ONE_CLASS, MOST_POINTS, 2) || show(train, EPSILON_SVR, 300, 5);
}
