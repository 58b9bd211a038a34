"""Solve a tree of internal/testkit/testproblem, undecomposed, with SciPy's SLSQP and exact gradients.

usage: slsqp.py BRANCHES TOLERANCE

BRANCHES has a line "parent a b c" for each element below the root. The functions
are vectorized, so that the time is the solver's and not the interpreter's.
"""
import json
import sys
import time

import numpy as np
from scipy.optimize import minimize

parent, a, b, c = np.loadtxt(sys.argv[1], unpack=True)
parent = parent.astype(int)
count = len(parent)
k = np.arange(count)  # row k belongs to element k + 1
r, x, y, s = 3 * k, 3 * k + 1, 3 * k + 2, 3 * count + parent
size = s[-1] + 1
top, nested = r[parent == 0], parent > 0


def objective(v: np.ndarray) -> float:
    return float(v[top] @ v[top])


def gradient(v: np.ndarray) -> np.ndarray:
    g = np.zeros(size)
    g[top] = 2 * v[top]
    return g


def fit(v: np.ndarray) -> np.ndarray:
    return 1 - (v[x] ** -2 + v[y] ** 2) / v[s] ** 2


def fit_jacobian(v: np.ndarray) -> np.ndarray:
    j = np.zeros((count, size))
    j[k, x] = 2 / (v[x] ** 3 * v[s] ** 2)
    j[k, y] = -2 * v[y] / v[s] ** 2
    j[k, s] = 2 * (v[x] ** -2 + v[y] ** 2) / v[s] ** 3
    return j


def response(v: np.ndarray) -> np.ndarray:
    children = np.bincount(parent, v[r] ** 2, count + 1)[1:]
    return v[r] ** 2 - a * v[x] ** 2 - b * v[y] ** -2 - c * v[s] ** 2 - children


def response_jacobian(v: np.ndarray) -> np.ndarray:
    j = np.zeros((count, size))
    j[k, r] = 2 * v[r]
    j[k, x] = -2 * a * v[x]
    j[k, y] = 2 * b * v[y] ** -3
    j[k, s] = -2 * c * v[s]
    j[parent[nested] - 1, r[nested]] = -2 * v[r[nested]]
    return j


start = time.perf_counter()
result = minimize(
    objective,
    np.full(size, 3.0),
    jac=gradient,
    method="SLSQP",
    bounds=[(0.1, None)] * size,
    constraints=[
        {"type": "ineq", "fun": fit, "jac": fit_jacobian},
        {"type": "eq", "fun": response, "jac": response_jacobian},
    ],
    options={"ftol": float(sys.argv[2]), "maxiter": 1000},
)
seconds = time.perf_counter() - start
status = "converged" if result.success else "failed"
print(json.dumps({"status": status, "objective": result.fun, "iterations": result.nit, "seconds": seconds}))
