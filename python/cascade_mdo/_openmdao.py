"""Reads an OpenMDAO problem. It calls only the problem's methods, so OpenMDAO is never imported here."""

from __future__ import annotations

import contextlib
import math
import re
import warnings
from collections.abc import Mapping
from typing import Any

from . import _limits
from ._adapter import Adapter
from ._digest import digest
from ._errors import InputError
from ._limits import floats, spread

# Running the model changes these attributes of a Group or an ExecComp. One that is missing here only makes an
# unchanged model seem changed.
WORKING_STATE = {
    "_root_vecs", "_inarray", "_outarray", "_indict", "_viewdict", "_iodict", "_col_idx2name", "_in_slices",
    "_out_slices", "_jac_ofs_cache", "_jac_wrts_cache",
}


def from_openmdao(problem: Any, *, gradients: bool = True) -> dict[str, Any]:
    """Returns the dict for an OpenMDAO Problem that has been set up, with its present values as the start.

    Its whole model is one element, `model`. Pass `gradients=False` if its components declare no partials.
    `solve` leaves the design in the problem, where `run_model` then brings the outputs up to date.
    """
    problem.final_setup()
    group, taken = problem.model, {"pi"}
    variables, objectives, limited = (
        [Quantity(problem, key, meta, taken) for key, meta in declared().items()]
        for declared in (group.get_design_vars, group.get_objectives, group.get_constraints)
    )
    if not variables:
        raise InputError("the OpenMDAO problem has no design variable; call add_design_var before setup")
    if sum(objective.size for objective in objectives) != 1:
        raise InputError("the OpenMDAO problem must have one objective, of one entry; call add_objective once")
    warn_of_silent_solvers(group)

    constraints = {}
    for c in limited:
        entries = [c.name] if c.size == 1 else [f"{c.name}[{i}]" for i in range(c.size)]
        constraints.update(_limits.constraints(c.name, entries, *c.limits()))
    outputs = objectives + limited
    return {
        "name": type(group).__name__,
        "variables": {v.name: v.as_variable() for v in variables},
        "elements": {"model": {
            "model": {
                "python": OpenMDAO(problem, variables, outputs, gradients),
                "inputs": [v.name for v in variables],
                "outputs": [{"name": out.name, **out.shape()} for out in outputs],
                "gradients": gradients,
            },
            # OpenMDAO maximizes through a negative scaler.
            "minimize" if objectives[0].scaler[0] > 0 else "maximize": objectives[0].name,
            "constraints": constraints,
        }},
    }


class Quantity:
    """A design variable or a response, in the units that were declared for it and without the driver's scaling."""

    def __init__(self, problem: Any, key: str, meta: dict[str, Any], taken: set[str]) -> None:
        self.problem, self.key, self.meta = problem, key, meta
        self.source, self.units = meta["source"], meta.get("units")
        self.name = re.sub(r"^(?=\d)|\W", "_", meta.get("alias") or meta.get("name") or key)
        while self.name in taken:
            self.name += "_"
        taken.add(self.name)
        if not hasattr(whole := self.whole(), "flat"):
            raise InputError(f"{key} is discrete in OpenMDAO; from_openmdao takes only continuous variables")
        self.indices = list(range(whole.size))
        if meta.get("indices") is not None:
            self.indices = [self.indices[i] for i in meta["indices"].shaped_array().flat]
        self.size = len(self.indices)
        # The driver sees (value + adder)*scaler.
        if meta.get("ref") is None and meta.get("ref0") is None:
            self.adder, self.scaler = self.entries("adder", 0), self.entries("scaler", 1)
        else:
            self.adder = [-zero for zero in self.entries("ref0", 0)]
            self.scaler = [1 / (one + adder) for one, adder in zip(self.entries("ref", 1), self.adder)]

    def entries(self, key: str, default: float) -> list[float]:
        return spread(self.meta.get(key), self.size, f"{key} of {self.key}", default)

    def whole(self) -> Any:
        return self.problem.get_val(self.source, units=self.units)

    def get(self) -> list[float]:
        return floats(self.whole().flat[self.indices])

    def set(self, value: Any) -> None:
        whole = self.whole().copy()
        whole.flat[self.indices] = value
        self.problem.set_val(self.source, whole, units=self.units)

    def limits(self) -> tuple[list[float], list[float]]:
        if self.meta.get("equals") is not None:
            return self.bound("equals", math.nan), self.bound("equals", math.nan)
        return self.bound("lower", -math.inf), self.bound("upper", math.inf)

    def bound(self, key: str, none: float) -> list[float]:
        # Releases without unit_scaler keep their bounds as the driver sees them.
        scaled = "unit_scaler" not in self.meta
        return [none if abs(value) >= _limits.HUGE else value / scaler - adder if scaled else value
                for value, adder, scaler in zip(self.entries(key, none), self.adder, self.scaler)]

    def shape(self) -> dict[str, Any]:
        return {**({"size": self.size} if self.size > 1 else {}), **({"unit": self.units} if self.units else {})}

    def as_variable(self) -> dict[str, Any]:
        lower, upper = self.limits()
        keys = {"lower": lower, "upper": upper, "start": self.get()}
        return {**self.shape(), **{key: values if self.size > 1 else values[0] for key, values in keys.items()}}


class OpenMDAO(Adapter):
    """Runs the problem's model at one design."""

    def __init__(self, problem: Any, variables: list[Quantity], outputs: list[Quantity], gradients: bool) -> None:
        self.problem, self.variables, self.outputs, self.gradients = problem, variables, outputs, gradients

    def __call__(self, /, **inputs: Any) -> tuple[dict[str, Any], dict[tuple[str, str], Any]]:
        state = self.problem.model.get_nonlinear_vectors()[1]
        before = state.asarray().copy()
        try:
            for variable in self.variables:
                variable.set(inputs[variable.name])
            self.problem.run_model()
            outputs = {out.name: out.get() for out in self.outputs}
            if not all(math.isfinite(value) for values in outputs.values() for value in values):
                raise ArithmeticError(f"an output is not finite: {outputs}")
            return outputs, self.totals() if self.gradients else {}
        except BaseException:
            state.set_val(before)  # Each run starts from the one before, and a NaN would spoil them all.
            raise

    def totals(self) -> dict[tuple[str, str], Any]:
        # Only with the driver's scaling do all releases agree on their units.
        scaled = self.problem.compute_totals(driver_scaling=True)
        return {
            (out.name, by.name): [[slope * inner / outer for slope, inner in zip(floats(row), by.scaler)]
                                  for row, outer in zip(scaled[out.key, by.key], out.scaler)]
            for out in self.outputs for by in self.variables
        }

    def take_design(self, variables: Mapping[str, Any]) -> None:
        for variable in self.variables:
            with contextlib.suppress(KeyError):  # the user has renamed it in the dict
                variable.set(variables[variable.name])

    def digest(self) -> str:
        """Covers the systems, their wiring and the values that are given, but not the design or what is computed."""
        group = self.problem.model
        given = {name: self.problem.get_val(name) for name in
                 group.get_io_metadata("output", tags="openmdao:indep_var", return_rel_names=False)}
        for variable in self.variables:
            if variable.source in given:
                given[variable.source] = given[variable.source].copy()
                given[variable.source].flat[variable.indices] = 0
        inputs = group.get_io_metadata("input", ["units"], return_rel_names=False)
        return digest([
            [(q.source, q.units, q.indices) for q in self.variables + self.outputs], given,
            [(name, meta.get("units"), source_of(group, name)) for name, meta in inputs.items()],
            [settings(system) for system in group.system_iter(include_self=True)],
        ], inert=(type(self.problem), *stock_classes(group)))


def source_of(group: Any, name: str) -> str:
    # Some releases, such as 3.39, lack the method.
    return str(group.get_source(name) if hasattr(group, "get_source") else group._conn_global_abs_in2out[name])


def stock_classes(system: Any) -> list[type]:
    return [kind for kind in type(system).__mro__ if kind.__module__.startswith("openmdao.core.")]


def settings(system: Any) -> list[Any]:
    """Leaves out the attributes that every system has, which are OpenMDAO's working state."""
    stock = WORKING_STATE.union(vars(stock_classes(system)[0]()))
    solvers = [solver for solver in (system.nonlinear_solver, system.linear_solver) if solver is not None]
    return [system.pathname, {name: value for name, value in vars(system).items() if name not in stock},
            [(type(owner), dict(owner.options.items())) for owner in (system, *solvers)]]


def warn_of_silent_solvers(group: Any) -> None:
    for system in group.system_iter(include_self=True):
        options = getattr(system.nonlinear_solver, "options", {})
        if "err_on_non_converge" in options and not options["err_on_non_converge"]:
            warnings.warn(f"the nonlinear solver of {system.pathname or 'the model'} returns a wrong value if it does "
                          "not converge; give it err_on_non_converge=True", RuntimeWarning, stacklevel=3)
