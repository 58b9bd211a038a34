"""Cascade as a method of scipy.optimize.minimize."""

from __future__ import annotations

import contextlib
import dataclasses
import importlib
import inspect
import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _limits
from ._commands import solve
from ._errors import InputError
from ._identity import identified
from ._limits import floats, spread
from ._progress import Progress
from ._results import Result

# SciPy's names for the flags.
OPTIONS = {"tol": "tolerance", "maxiter": "max_rounds", "maxfev": "max_runs"}
# The exit codes of the command.
CODES = {
    "converged": 0, "settled": 0, "limit": 3, "stalled": 3, "infeasible": 4, "unbounded": 4, "failed": 5,
    "interrupted": 130,
}


def minimize(fun: Callable[..., Any], x0: Any, args: tuple[Any, ...] = (), jac: Any = None, hess: Any = None,
             hessp: Any = None, bounds: Any = None, constraints: Any = (), callback: Callable[..., Any] | None = None,
             **options: Any) -> Any:
    """Is a `method` for scipy.optimize.minimize, and returns an OptimizeResult whose `cascade` is the Result.

    The objective and all constraints at one point are one run. The options are `maxiter`, `maxfev` and `disp`,
    a model's `concurrency` and `version`, and the keywords of `solve`.
    """
    if hess is not None or hessp is not None:
        warnings.warn("Cascade does not use hess or hessp", RuntimeWarning, stacklevel=3)
    start = floats(x0)
    lower, upper = read_bounds(bounds, len(start))
    start = [min(max(x, low), high) for x, low, high in zip(start, lower, upper)]
    linear, limited = read_constraints(constraints, len(start))
    if jac is True:  # SciPy does this itself, unless it is passed by
        fun = MemoizeJac(fun)
        jac = fun.derivative
    model = Model({"f": Function(fun, jac, args if isinstance(args, tuple) else (args,)), **limited})

    options = {OPTIONS.get(name, name): value for name, value in options.items()}
    concurrency = options.pop("concurrency", 1)
    progress = reporter(model, callback, options.pop("progress", None), options.pop("disp", False))
    with contextlib.ExitStack() as stack:
        if (version := options.pop("version", None)) is None:
            what = "the objective or a constraint" if options.get("run_dir") or options.get("cache_dir") else None
            version = stack.enter_context(identified(model.users_code(), what))
        sizes = model.begin(start)
        limits = dict(linear)
        for name, function in limited.items():
            entries = [f"{name}[{i}]" for i in range(sizes[name])]
            limits.update(_limits.constraints(name, entries, *function.limits(name, sizes[name])))
        outputs = ["f", *({"name": name, "size": sizes[name]} for name in limited if sizes[name])]
        result = solve({
            "name": "minimize",
            "variables": {"x": {"size": len(start), "lower": lower, "upper": upper, "start": start}},
            "elements": {"main": {"minimize": "f", "constraints": limits, "model": {
                "python": model, "inputs": ["x"], "outputs": outputs, "gradients": model.gradients,
                "concurrency": concurrency, "version": version,
            }}},
        }, progress=progress, **options)
    return as_scipy(result, model, start)


@dataclasses.dataclass
class Function:
    """The objective, or a constraint with its limits."""

    fun: Callable[..., Any]
    jac: Any
    args: tuple[Any, ...] = ()
    lower: Any = None
    upper: Any = None

    def limits(self, name: str, size: int) -> tuple[list[float], list[float]]:
        return spread(self.lower, size, f"lb of {name}", -math.inf), spread(self.upper, size, f"ub of {name}", math.inf)

    def with_jacobian(self, x: list[float]) -> tuple[Any, Any]:
        if is_memoized(self.fun):  # its memory would mix the points of two threads
            value, jacobian = self.fun.fun(array(x), *self.args)  # type: ignore[attr-defined]
            return value, jacobian
        return self.fun(array(x), *self.args), self.jac(array(x), *self.args)

    def value(self, x: list[float]) -> Any:
        return self.with_jacobian(x)[0] if is_memoized(self.fun) else self.fun(array(x), *self.args)


@dataclasses.dataclass
class MemoizeJac:
    """Marks a function that returns its gradient too, as SciPy's class of this name does."""

    fun: Callable[..., Any]

    def __call__(self, *args: Any) -> Any:
        return self.fun(*args)[0]

    def derivative(self, *args: Any) -> Any:
        return self.fun(*args)[1]


def is_memoized(fun: object) -> bool:
    return type(fun).__name__ == "MemoizeJac"


class Model:
    """Calls all functions at one point."""

    def __init__(self, functions: dict[str, Function]) -> None:
        self.functions = functions
        self.__name__ = "the functions of minimize"  # in a failure's message
        given = [callable(function.jac) for function in functions.values()]
        self.gradients = all(given)
        if any(given) and not self.gradients:
            warnings.warn("Cascade uses jac only if the objective and every nonlinear constraint have one",
                          RuntimeWarning, stacklevel=4)
        self.calls = 0
        self.visited: list[tuple[float, list[float]]] = []  # the objective and the point
        self.first: dict[tuple[float, ...], Any] = {}

    def users_code(self) -> list[Any]:
        return [[f.fun.fun, f.args] if is_memoized(f.fun) else [f.fun, f.jac, f.args]  # type: ignore[attr-defined]
                for f in self.functions.values()]

    def begin(self, start: list[float]) -> dict[str, int]:
        """Only a run shows the functions' sizes. It serves as Cascade's first, and raises what SciPy's would."""
        outputs, _ = self.first[tuple(start)] = self(start)
        if len(outputs["f"]) != 1:
            raise InputError(f"the objective returns {len(outputs['f'])} numbers; it must return one")
        return {name: len(values) for name, values in outputs.items()}

    def __call__(self, x: list[float]) -> tuple[dict[str, list[float]], dict[str, Any]]:
        if known := self.first.pop(tuple(x), None):
            return known[0], known[1]
        self.calls += 1
        outputs, gradients = {}, {}
        for name, function in self.functions.items():
            value, jacobian = function.with_jacobian(x) if self.gradients else (function.value(x), None)
            outputs[name] = floats(value)
            gradients[name] = {"x": dense(jacobian)}
        if math.isfinite(objective := sum(outputs["f"])):
            self.visited.append((objective, x))
        return outputs, gradients

    def point_of(self, objective: float) -> list[float] | None:
        """A round tells only its objective, which is that of a design that was run, perhaps by an earlier solve."""
        return next((x for f, x in reversed(self.visited) if math.isclose(f, objective, rel_tol=1e-12)), None)


def reporter(model: Model, callback: Callable[..., Any] | None, progress: Callable[[Progress], object] | None,
             display: bool) -> Callable[[Progress], None]:
    wants_result = False
    with contextlib.suppress(TypeError, ValueError):  # there is no callback, or it is compiled
        wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}  # type: ignore[arg-type]

    def report(now: Progress) -> None:
        if display:
            print(f"round {now.round}: objective {now.objective:.7g}, violation {now.violation:.2g}")
        if progress is not None:
            progress(now)
        if callback is None or (x := model.point_of(now.objective)) is None:
            return
        if wants_result:
            callback(intermediate_result=optimize_result(x=array(x), fun=now.objective, nit=now.round))
        else:
            callback(array(x))

    return report


def read_bounds(bounds: Any, size: int) -> tuple[list[float], list[float]]:
    if bounds is None or hasattr(bounds, "lb"):
        lower, upper = getattr(bounds, "lb", None), getattr(bounds, "ub", None)
    else:
        pairs = [tuple(pair) for pair in bounds]
        if any(len(pair) != 2 for pair in pairs):
            raise InputError("bounds must be a Bounds, or a pair (lower, upper) for each entry of x0")
        lower = [-math.inf if low is None else low for low, _ in pairs] or None
        upper = [math.inf if high is None else high for _, high in pairs] or None
    return spread(lower, size, "bounds", -math.inf), spread(upper, size, "bounds", math.inf)


def read_constraints(given: Any, size: int) -> tuple[dict[str, str], dict[str, Function]]:
    """Returns the linear ones as formulas, which need no run, and the others as functions."""
    if isinstance(given, Mapping) or hasattr(given, "lb"):
        given = [given]
    linear, functions = {}, {}
    for k, c in enumerate(given or ()):
        name = f"c{k}"
        if any(floats(getattr(c, "keep_feasible", False))):
            warnings.warn("Cascade keeps to the bounds, but ignores a constraint's keep_feasible", RuntimeWarning, 4)
        if hasattr(c, "A"):
            rows = [floats(row) for row in library("numpy").atleast_2d(dense(c.A))]
            if any(len(row) != size for row in rows):
                raise InputError(f"A of constraint {k} has {len(rows[0])} columns, and x0 has {size} entries")
            sums = [" + ".join(f"{a!r}*x[{i}]" for i, a in enumerate(row) if a) or "0*x[0]" for row in rows]
            limits = spread(c.lb, len(rows), f"lb of {name}"), spread(c.ub, len(rows), f"ub of {name}")
            linear.update(_limits.constraints(name, sums, *limits))
        elif hasattr(c, "lb"):
            functions[name] = Function(c.fun, c.jac, (), c.lb, c.ub)
        elif isinstance(c, Mapping) and "fun" in c and (kind := str(c.get("type")).lower()) in ("eq", "ineq"):
            functions[name] = Function(c["fun"], c.get("jac"), tuple(c.get("args", ())), 0, 0 if kind == "eq" else None)
        else:
            raise InputError(f"constraint {k} is {c!r:.80}; give a LinearConstraint, a NonlinearConstraint, "
                             "or a dict with 'fun' and a 'type' of 'eq' or 'ineq'")
    return linear, functions


def as_scipy(result: Result, model: Model, start: list[float]) -> Any:
    broken = [abs(c["value"]) if c.get("equality") else c["value"]
              for c in result.elements.get("main", {}).get("constraints", {}).values()]
    code = CODES[result.status]
    return optimize_result(
        x=array(result.variables["x"] if result.variables else start), fun=result.objective, success=code == 0,
        status=code, message=f"{result.status}: {result.message}", nit=result.rounds, nfev=model.calls,
        njev=model.calls if model.gradients else 0, maxcv=float(max([0.0, *broken])), cascade=result,
    )


def library(name: str) -> Any:
    """Imports only on use, as the rest of the package needs no more than Python."""
    return importlib.import_module(name)


def array(x: list[float]) -> Any:
    return library("numpy").array(x, dtype=float)


def dense(matrix: Any) -> Any:
    return matrix.toarray() if hasattr(matrix, "toarray") else matrix


def optimize_result(**fields: Any) -> Any:
    return library("scipy.optimize").OptimizeResult(fields)
