// Solves a tree of internal/testkit/testproblem, undecomposed, with Ipopt and exact sparse
// first and second derivatives.
//
// usage: ipopt BRANCHES TOLERANCE MU_STRATEGY
//
// BRANCHES has a line "parent a b c" for each element below the root.
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include <IpStdCInterface.h>

// Branch k is element k+1. Its variables are r = 3k, x = 3k+1 and y = 3k+2, and its
// constraints are fit = 2k and response = 2k+1. Each parent's s follows all of those.
typedef struct {
  int parent, s;
  double a, b, c;
} Branch;

static Branch *branches;
static int count, iterations;

static double square(double v) { return v * v; }

static Bool objective(Index n, Number *v, Bool fresh, Number *f, UserDataPtr user) {
  *f = 0;
  for (int k = 0; k < count && branches[k].parent == 0; k++) *f += square(v[3 * k]);
  return TRUE;
}

static Bool gradient(Index n, Number *v, Bool fresh, Number *g, UserDataPtr user) {
  for (int i = 0; i < n; i++) g[i] = 0;
  for (int k = 0; k < count && branches[k].parent == 0; k++) g[3 * k] = 2 * v[3 * k];
  return TRUE;
}

static Bool constraints(Index n, Number *v, Bool fresh, Index m, Number *g, UserDataPtr user) {
  for (int k = 0; k < count; k++) {
    Branch e = branches[k];
    double r2 = square(v[3 * k]), x2 = square(v[3 * k + 1]), y2 = square(v[3 * k + 2]), s2 = square(v[e.s]);
    g[2 * k] = (1 / x2 + y2) / s2 - 1;
    g[2 * k + 1] = r2 - e.a * x2 - e.b / y2 - e.c * s2;
    if (e.parent > 0) g[2 * e.parent - 1] -= r2;
  }
  return TRUE;
}

// Ipopt asks once for the positions, with no values, and then for values alone.
#define ENTRY(row, column, value)                 \
  do {                                            \
    if (values) values[at] = (value);             \
    else rows[at] = (row), columns[at] = (column); \
    at++;                                         \
  } while (0)

static Bool jacobian(Index n, Number *v, Bool fresh, Index m, Index entries, Index *rows, Index *columns,
                     Number *values, UserDataPtr user) {
  int at = 0;
  for (int k = 0; k < count; k++) {
    Branch e = branches[k];
    int r = 3 * k, x = r + 1, y = r + 2, s = e.s;
    ENTRY(2 * k, x, -2 / (v[x] * square(v[x] * v[s])));
    ENTRY(2 * k, y, 2 * v[y] / square(v[s]));
    ENTRY(2 * k, s, -2 * (1 / square(v[x]) + square(v[y])) / (v[s] * square(v[s])));
    ENTRY(2 * k + 1, r, 2 * v[r]);
    ENTRY(2 * k + 1, x, -2 * e.a * v[x]);
    ENTRY(2 * k + 1, y, 2 * e.b / (v[y] * square(v[y])));
    ENTRY(2 * k + 1, s, -2 * e.c * v[s]);
    if (e.parent > 0) ENTRY(2 * e.parent - 1, r, -2 * v[r]);
  }
  return TRUE;
}

// Ipopt adds up the entries that siblings give for their s.
static Bool hessian(Index n, Number *v, Bool fresh, Number factor, Index m, Number *lambda, Bool fresh_lambda,
                    Index entries, Index *rows, Index *columns, Number *values, UserDataPtr user) {
  int at = 0;
  for (int k = 0; k < count; k++) {
    Branch e = branches[k];
    int r = 3 * k, x = r + 1, y = r + 2, s = e.s;
    double fit = values ? lambda[2 * k] / square(v[s]) : 0, response = values ? lambda[2 * k + 1] : 0;
    ENTRY(r, r, 2 * response + 2 * (e.parent == 0 ? factor : -lambda[2 * e.parent - 1]));
    ENTRY(x, x, 6 * fit / square(square(v[x])) - 2 * e.a * response);
    ENTRY(y, y, 2 * fit - 6 * e.b * response / square(square(v[y])));
    ENTRY(s, x, 4 * fit / (v[s] * v[x] * square(v[x])));
    ENTRY(s, y, -4 * fit * v[y] / v[s]);
    ENTRY(s, s, 6 * fit * (1 / square(v[x]) + square(v[y])) / square(v[s]) - 2 * e.c * response);
  }
  return TRUE;
}

static Bool on_iteration(Index mode, Index iteration, Number f, Number primal, Number dual, Number mu, Number norm,
                         Number regularization, Number alpha_dual, Number alpha_primal, Index trials,
                         UserDataPtr user) {
  iterations = iteration;
  return TRUE;
}

static double *filled(int n, double value) {
  double *v = malloc(n * sizeof *v);
  for (int i = 0; i < n; i++) v[i] = value;
  return v;
}

static double now(void) {
  struct timespec t;
  clock_gettime(CLOCK_MONOTONIC, &t);
  return t.tv_sec + 1e-9 * t.tv_nsec;
}

int main(int argc, char **argv) {
  FILE *file = argc == 4 ? fopen(argv[1], "r") : NULL;
  if (!file) {
    fputs("usage: ipopt BRANCHES TOLERANCE MU_STRATEGY\n", stderr);
    return 2;
  }
  int room = 0;
  for (Branch e; fscanf(file, "%d %lf %lf %lf", &e.parent, &e.a, &e.b, &e.c) == 4; branches[count++] = e)
    if (count == room) branches = realloc(branches, (room = 2 * room + 64) * sizeof e);

  int n = 3 * count + branches[count - 1].parent + 1, m = 2 * count, jacobian_entries = 0;
  double *g_lower = filled(m, 0), *v = filled(n, 3), f;
  for (int k = 0; k < count; k++) {
    branches[k].s = 3 * count + branches[k].parent;
    g_lower[2 * k] = -1e20;
    jacobian_entries += 7 + (branches[k].parent > 0);
  }
  IpoptProblem problem = CreateIpoptProblem(n, filled(n, 0.1), filled(n, 1e20), m, g_lower, filled(m, 0),
                                            jacobian_entries, 6 * count, 0, objective, constraints, gradient,
                                            jacobian, hessian);
  AddIpoptNumOption(problem, "tol", atof(argv[2]));
  AddIpoptStrOption(problem, "mu_strategy", argv[3]);
  AddIpoptIntOption(problem, "print_level", 0);
  AddIpoptStrOption(problem, "sb", "yes");
  SetIntermediateCallback(problem, on_iteration);

  double start = now();
  int status = IpoptSolve(problem, v, NULL, &f, NULL, NULL, NULL, NULL);
  printf("{\"status\": \"%s\", \"objective\": %.17g, \"iterations\": %d, \"seconds\": %g}\n",
         status == Solve_Succeeded ? "converged" : "failed", f, iterations, now() - start);
  return 0;
}
