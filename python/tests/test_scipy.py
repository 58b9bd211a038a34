"""Cascade as a method of scipy.optimize.minimize."""

from __future__ import annotations

from typing import Any

import cascade_mdo as cascade
from support import Case, need

# Problem 71 of Hock and Schittkowski (1981).
START, BEST, DESIGN = [1, 5, 5, 1], 17.0140173, [1, 4.7429994, 3.8211503, 1.3794082]


def cost(x: Any) -> Any:
    return x[0] * x[3] * x[:3].sum() + x[2]


def slope(x: Any) -> Any:
    return [x[3] * (x[0] + x[:3].sum()), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()]


class Minimize(Case):
    def setUp(self) -> None:
        super().setUp()
        self.np, self.optimize = need("numpy"), need("scipy.optimize")

    def minimize(self, *args: Any, **keywords: Any) -> Any:
        return self.optimize.minimize(*args, method=cascade.minimize, **keywords)

    def assert_solved(self, found: Any) -> None:
        self.assertEqual((found.success, found.status, found.cascade.status), (True, 0, "converged"))
        self.assertAlmostEqual(found.fun, BEST, 4)
        self.assertLess(found.maxcv, 1e-4)
        self.np.testing.assert_allclose(found.x, DESIGN, atol=2e-3)

    def test_the_objective_and_the_constraints_at_a_point_are_one_run(self) -> None:
        points: dict[str, list[Any]] = {"cost": [], "product": []}

        def noted(name: str, x: Any, value: float) -> float:
            points[name].append(tuple(x))
            x[:] = 0  # each function has a copy of its own
            return value

        limits = [
            {"type": "ineq", "fun": lambda x, least: noted("product", x, x.prod() - least), "args": (25,)},
            {"type": "eq", "fun": lambda x: x @ x - 40},
        ]
        found = self.minimize(lambda x, k: noted("cost", x, k * cost(x)), START, args=(1,), bounds=[(1, 5)] * 4,
                              constraints=limits)
        self.assert_solved(found)
        self.assertEqual(points["cost"], points["product"])
        self.assertEqual((len(set(points["cost"])), found.cascade.runs), (found.nfev, found.nfev))
        self.assertLessEqual(self.minimize(self.optimize.rosen, START, options={"maxfev": 12}).nfev, 12)

    def test_jac_saves_runs(self) -> None:
        keywords = {"bounds": self.optimize.Bounds(1, 5), "x0": START}
        both = self.optimize.NonlinearConstraint(lambda x: [x.prod(), x @ x], [25, 40], [self.np.inf, 40])
        without = self.minimize(cost, constraints=both, **keywords)
        with self.assertWarnsRegex(RuntimeWarning, "uses jac only if"):
            self.assertEqual(self.minimize(cost, jac=slope, constraints=both, **keywords).njev, 0)
        both.jac = lambda x: need("scipy.sparse").csr_matrix([x.prod() / x, 2 * x])
        for fun, jac in (cost, slope), (lambda x: (cost(x), slope(x)), True):
            found = self.minimize(fun, jac=jac, constraints=both, **keywords)
            self.assert_solved(found)
            self.assertLess(found.nfev, without.nfev)

    def test_linear_constraints_and_open_or_closed_bounds(self) -> None:
        inf = self.np.inf
        rows = self.optimize.LinearConstraint([[1, 1, 0], [1, -1, 0], [0, 1, 1]], [4, -1, -inf], [4, 1, inf])
        found = self.minimize(lambda x: (x[0] - 9) ** 2 + x[1] ** 2 + x[2], [0, 0, 0], constraints=[rows],
                              bounds=[(None, None), (0, None), (2, 2)])
        self.np.testing.assert_allclose(found.x, [2.5, 1.5, 2], atol=1e-5)

    def test_both_forms_of_callback(self) -> None:
        designs: list[Any] = []
        found = self.minimize(self.optimize.rosen, [-1.2, 1], jac=self.optimize.rosen_der, callback=designs.append)
        self.np.testing.assert_allclose(found.x, [1, 1], atol=1e-3)
        self.assertEqual((len(designs), list(designs[-1])), (found.nit, list(found.x)))

        def stop(intermediate_result: Any) -> None:
            self.assertEqual(intermediate_result.fun, self.optimize.rosen(intermediate_result.x))
            raise StopIteration

        self.assertEqual(self.minimize(self.optimize.rosen, [-1.2, 1], callback=stop).cascade.status, "interrupted")

    def test_options_limit_and_resume_a_run(self) -> None:
        calls = []

        def counted(x: Any) -> Any:
            calls.append(x)
            return cost(x), slope(x)

        keywords = {"x0": START, "jac": True, "bounds": [(1, 5)] * 4, "tol": 1e-5}
        first = self.minimize(counted, options={"maxiter": 1, "run_dir": "run"}, **keywords)
        self.assertEqual((first.success, first.status, first.nit), (False, 3, 1))
        last = self.minimize(counted, options={"resume": True, "run_dir": "run"}, **keywords)
        self.assertEqual((last.success, last.cascade.tolerance), (True, 1e-5))
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            self.minimize(lambda x: (2 * cost(x), slope(x)), options={"resume": True, "run_dir": "run"}, **keywords)

    def test_mistakes_raise(self) -> None:
        with self.assertRaises(IndexError):
            self.minimize(cost, [1, 2])
        cases: list[tuple[dict[str, Any], str]] = [
            ({"fun": lambda x: x}, "returns 4 numbers"),
            ({"bounds": [(0, 1)] * 3}, "bounds has 3 entries, not 4"),
            ({"constraints": {"type": "<=", "fun": cost}}, "constraint 0 is"),
            ({"constraints": self.optimize.LinearConstraint([1, 2], 0, 1)}, "has 2 columns"),
            ({"options": {"ftol": 1e-3}}, "no flag --ftol"),
        ]
        for keywords, message in cases:
            with self.subTest(message), self.assertRaisesRegex(cascade.InputError, message):
                self.minimize(**{"fun": cost, "x0": START, **keywords})
