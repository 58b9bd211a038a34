"""from_openmdao, on a stand-in that has the methods of OpenMDAO's Problem, and on OpenMDAO where that is installed."""

from __future__ import annotations

import importlib.util
import unittest
from types import SimpleNamespace
from typing import Any

import cascade_mdo as cascade
from support import Case, need


class Group:
    """Is the problem too. It maximizes x[0] + x[2] within a circle, with lengths in m that the driver sees in cm."""

    __module__ = "openmdao.core.group"

    def __init__(self, scaled_bounds: bool = False) -> None:
        self.np, self.model, self.pathname = need("numpy"), self, ""
        self.values = {"ivc.x": self.np.array([0.1, 7, 0.2]), "ivc.r": self.np.array([2.0])}
        self.options: dict[str, Any] = {}
        self.nonlinear_solver: Any = None
        self.linear_solver = None
        self.scaled, self.marks = scaled_bounds, {} if scaled_bounds else {"unit_scaler": None}

    def get_design_vars(self) -> dict[str, Any]:
        ends = SimpleNamespace(shaped_array=lambda: self.np.array([0, 2]))
        upper = self.np.array([(50 + 10) * 0.5 if self.scaled else 50, 1e30])
        return {"geo.x": {"source": "ivc.x", "units": "cm", "indices": ends, "lower": -1e30, "upper": upper,
                          "adder": 10, "scaler": 0.5, **self.marks}}

    def get_objectives(self) -> dict[str, Any]:
        return {"gain": {"source": "c.gain", "scaler": -3, **self.marks}}

    def get_constraints(self) -> dict[str, Any]:
        return {"geo_x": {"source": "c.room", "lower": -0.25 if self.scaled else 0, "upper": 1e30, "equals": None,
                          "ref0": 1, "ref": 5, **self.marks}}

    def get_val(self, name: str, units: str | None = None) -> Any:
        return self.values[name] * (100 if units else 1)

    def set_val(self, name: str, value: Any, units: str | None) -> None:
        self.values[name] = value / (100 if units else 1)

    def run_model(self) -> None:
        x = self.values["ivc.x"][::2]
        self.values.update({"c.gain": x.sum(keepdims=True), "c.room": self.values["ivc.r"] ** 2 - x @ x})

    final_setup = run_model

    def compute_totals(self, driver_scaling: bool) -> dict[tuple[str, str], Any]:
        assert driver_scaling
        return {("gain", "geo.x"): self.np.full((1, 2), -3 / 50),
                ("geo_x", "geo.x"): -self.values["ivc.x"][None, ::2] / 100}

    def get_nonlinear_vectors(self) -> list[Any]:
        return [SimpleNamespace(asarray=lambda: self.values, set_val=self.values.update)] * 3

    def get_io_metadata(self, kind: str, *_: Any, **__: Any) -> dict[str, Any]:
        return {"ivc.x": {}, "ivc.r": {}} if kind == "output" else {}

    def system_iter(self, include_self: bool) -> list[Group]:
        return [self]


class StandIn(Case):
    def test_scaling_units_indices_and_the_sense_are_undone(self) -> None:
        for scaled_bounds in False, True:
            result = cascade.solve(cascade.from_openmdao(group := Group(scaled_bounds)))
            self.assertEqual((result.status, result.warnings), ("converged", []))
            self.assertAlmostEqual(result.objective, 0.5 + 3.75 ** 0.5, 5)
            self.assertAlmostEqual(result.variables["geo_x"][0], 50, 5)
            self.assertEqual(group.values["ivc.x"][1], 7)

    def test_a_solve_leaves_its_design_in_the_problem(self) -> None:
        result = cascade.solve(cascade.from_openmdao(group := Group()), derivatives="central", sensitivities=True,
                               fix={"geo_x[0]": 20})
        self.assertEqual(list(group.values["ivc.x"][::2]), [x / 100 for x in result.variables["geo_x"]])

    def test_the_gradients_are_in_the_variables_units(self) -> None:
        _, slopes = cascade.from_openmdao(Group())["elements"]["model"]["model"]["python"](geo_x=[30, 40])
        need("numpy").testing.assert_allclose([slopes["gain", "geo_x"], slopes["geo_x_", "geo_x"]],
                                              [[[0.01, 0.01]], [[-0.006, -0.008]]])

    def test_a_failed_run_leaves_no_nan_behind(self) -> None:
        model = cascade.from_openmdao(group := Group())["elements"]["model"]["model"]["python"]
        with self.assertRaises(ArithmeticError):
            model(geo_x=[float("nan"), 0])
        self.assertAlmostEqual(group.values["c.room"][0], 3.95)

    def test_a_changed_input_is_a_changed_model(self) -> None:
        problem = cascade.from_openmdao(group := Group())
        cascade.solve(problem, run_dir="run", max_rounds=1)
        group.values["ivc.r"][0] = 3
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            cascade.solve(problem, run_dir="run", resume=True)
        self.assertEqual(cascade.solve(cascade.from_openmdao(Group()), run_dir="run", resume=True).status, "converged")

    def test_a_solver_that_fails_silently_gets_a_warning(self) -> None:
        group = Group()
        group.nonlinear_solver = SimpleNamespace(options={"err_on_non_converge": False})
        with self.assertWarnsRegex(RuntimeWarning, "err_on_non_converge=True"):
            cascade.from_openmdao(group)


@unittest.skipUnless(importlib.util.find_spec("openmdao"), "OpenMDAO is not installed")
class Real(Case):
    def test_scaling_units_and_indices(self) -> None:
        om, np = need("openmdao.api"), need("numpy")
        problem = om.Problem(reports=False)
        problem.model.add_subsystem("c", om.ExecComp(
            ["gain = x[0] + x[2]", "room = r**2 - x[0]**2 - x[2]**2"],
            x={"val": np.array([0.1, 7, 0.2]), "units": "m"}, gain={"units": "m"}, r=2.0))
        problem.model.add_design_var("c.x", indices=[0, -1], units="cm", upper=np.array([50, 900]), adder=9, scaler=0.5)
        problem.model.add_objective("c.gain", units="mm", scaler=-3)
        problem.model.add_constraint("c.room", lower=0, ref0=1, ref=5, alias="inside")
        problem.setup()
        result = cascade.solve(read := cascade.from_openmdao(problem), run_dir="run")
        self.assertEqual((result.status, result.warnings), ("converged", []))
        self.assertAlmostEqual(result.objective, 500 + 1000 * 3.75 ** 0.5, 2)
        problem.run_model()
        self.assertAlmostEqual(problem.get_val("c.gain", units="mm")[0], result.objective)
        self.assertEqual(cascade.solve(read, run_dir="run", resume=True).objective, result.objective)
        problem.set_val("c.r", 3)
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            cascade.solve(read, run_dir="run", resume=True)
