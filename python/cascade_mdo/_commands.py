"""The four commands."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Union

from . import _folders
from ._adapter import Adapter
from ._errors import InputError
from ._flags import flags
from ._problem import source_of
from ._process import VERDICTS, Ending, run
from ._progress import Log, Progress, SweepProgress
from ._results import Result, Sweep

Location = Union[str, "os.PathLike[str]"]
Problem = Union[Location, Mapping[str, Any]]


def solve(problem: Problem, *, run_dir: Location | None = None,
          progress: Callable[[Progress], object] | None = None, **options: Any) -> Result:
    """Finds the optimum of a problem file, or of a dict with the same keys, where `python` may be any callable.

    The options are the flags of `cascade solve`, as in `set={"load": 6000}, max_runs=200, from_=earlier`.
    `progress` is called after each round. Ctrl-C, or a StopIteration from `progress`, returns the best
    design so far. Bad input raises InputError, and any other end is the result's `status`.
    """
    if options.get("resume") and run_dir is None:
        raise InputError("resume needs run_dir, the folder of the run to carry on with")
    words = ["--json"]
    if run_dir is None and not options.get("cache_dir"):
        words.append(f"--cache-dir={os.devnull}")  # Each run would wait for a disk that nobody will read.
    with _folders.folder(run_dir) as place:
        ending = command("solve", problem, [*words, f"--run-dir={place}"], progress, options, run_dir is not None)
        result = result_of(ending, _folders.read(place, _folders.PAGES_AND_TABLES + _folders.RECORDS))
    for function in ending.source.functions:
        if isinstance(function.call, Adapter):
            function.call.take_design(result.variables)
    return result


def evaluate(problem: Problem, **options: Any) -> Result:
    """Works out one design, which `start` or `from_` gives. The options are the flags of `cascade evaluate`."""
    return result_of(command("evaluate", problem, ["--json"], None, options, False), {})


def sweep(problem: Problem, *, vary: Mapping[str, str | Iterable[float]] | Iterable[str], out: Location | None = None,
          progress: Callable[[SweepProgress], object] | None = None, **options: Any) -> Sweep:
    """Finds the optimum for each value of a parameter or a variable, as in `vary={"load": [4000, 5000]}`.

    The options are the flags of `cascade sweep`. With `out`, the same call carries on after a stop.
    """
    return series("sweep", problem, out, progress, {"vary": vary, **options})


def tradeoff(problem: Problem, *, against: str, out: Location | None = None,
             progress: Callable[[SweepProgress], object] | None = None, **options: Any) -> Sweep:
    """Finds the Pareto front of the objective against a formula. The options are the flags of `cascade tradeoff`."""
    return series("tradeoff", problem, out, progress, {"against": against, **options})


def series(name: str, problem: Problem, out: Location | None, progress: Callable[[Any], object] | None,
           options: dict[str, Any]) -> Sweep:
    with _folders.folder(out) as place:
        ending = command(name, problem, [f"--out={place}"], progress, options, out is not None)
        return Sweep(_folders.read(place, _folders.PAGES_AND_TABLES), name, VERDICTS[ending.code], ending.last_words)


def command(name: str, problem: Problem, words: list[str], progress: Callable[[Any], object] | None,
            options: dict[str, Any], has_folder: bool) -> Ending:
    options.pop("quiet", None)  # it is quiet anyway, and the flag would hide the rounds
    log = Log(progress, options.pop("log_level", None))
    with contextlib.ExitStack() as stack:
        for key in "from", "from_":
            if isinstance(earlier := options.get(key), Result):
                options[key] = stack.enter_context(_folders.restored(earlier._files))
            elif isinstance(earlier, Sweep):
                raise InputError("from_ takes a Result or a path, and a Sweep has many designs; give one as `start`")
        words += flags(options)
        source = stack.enter_context(source_of(problem, kept=has_folder or bool(options.get("cache_dir"))))
        ending = run(name, words, source, log)
    return ending


def result_of(ending: Ending, files: dict[str, bytes]) -> Result:
    if not ending.stdout:
        raise RuntimeError(ending.last_words or f"cascade ended with the code {ending.code}, and without a result")
    return Result({**files, "result.json": ending.stdout})
