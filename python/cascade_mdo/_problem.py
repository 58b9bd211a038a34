"""Turns a dict into the text of a problem file, and takes its callables out."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import json
import math
import numbers
import os
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ._errors import InputError
from ._flags import is_list, plain
from ._identity import identified

FOR_PROCESSES = {
    "timeout": "a call in this process cannot be ended",
    "env": "a callable runs in this process",
    "interpreter": "a callable runs in this process",
}


@dataclasses.dataclass(frozen=True)
class Function:
    call: Callable[..., Any]
    threaded: bool


@dataclasses.dataclass(frozen=True)
class Source:
    """A problem as the command gets it."""

    path: str
    text: bytes = b""
    functions: tuple[Function, ...] = ()


SENT = "<dict>"  # in place of FILE; see cmd/cascade/caller.go


@contextlib.contextmanager
def source_of(problem: str | os.PathLike[str] | Mapping[str, Any], kept: bool) -> Iterator[Source]:
    """Lasts for one command, which may keep its results on disk for a later one."""
    if isinstance(problem, (str, os.PathLike)):
        yield Source(os.fsdecode(problem))
        return
    if not isinstance(problem, Mapping):
        raise InputError(f"the problem is {problem!r:.60}; give the path of a problem file, or a dict")
    functions: list[Function] = []
    with contextlib.ExitStack() as stack:
        def declare(element: str, model: Mapping[str, Any]) -> dict[str, Any]:
            keys = dict(model)
            call, version = keys.pop("python"), keys.pop("version", None)
            if not callable(call):
                raise InputError(f'element "{element}", model: python is {call!r:.60}; '
                                 'give a function without calling it, or name one as "wing.py:analyse"')
            for key, why in FOR_PROCESSES.items():
                if keys.pop(key, None) is not None:
                    raise InputError(f'element "{element}", model: {why}, so it takes no {key}; '
                                     'remove that, or put the function in a file and write "wing.py:analyse"')
            digest = f"version {element!r} {version!r}"
            if version is None:
                digest = stack.enter_context(identified(call, f'the model of element "{element}"' if kept else None))
            keys["callable"] = {"number": len(functions), "name": name_of(call), "digest": digest}
            functions.append(Function(call, threaded=keys.get("concurrency") not in (None, 1, "1")))
            return keys

        def convert(value: Any, path: tuple[str, ...]) -> Any:
            if isinstance(value := plain(value), Mapping):
                is_model = len(path) == 3 and (path[0], path[2]) == ("elements", "model")
                if is_model and not isinstance(value.get("python", ""), (str, os.PathLike)):
                    value = declare(path[1], value)
                return {str(key): convert(entry, (*path, str(key))) for key, entry in value.items()}
            if is_list(value) and not isinstance(value, (set, frozenset)):
                return [convert(item, path) for item in value]
            return scalar(value, path)

        text = json.dumps({"name": "problem", **convert(problem, ())}, ensure_ascii=False, indent=1)
        yield Source(SENT, text.encode(), tuple(functions))


def scalar(value: Any, path: tuple[str, ...]) -> Any:
    if value is None or isinstance(value, (str, int)):
        return value
    if isinstance(value, os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else str(float(value))
    place = "problem" + "".join(f"[{key!r}]" for key in path)
    if callable(value):
        raise InputError(f"{place} is a callable, which can only be a model: "
                         "'model': {'python': f, 'inputs': ['x'], 'outputs': ['y']}")
    raise InputError(f"{place} is {value!r:.60}; give a number, a text, a list or a dict")


def name_of(call: Any) -> str:
    while isinstance(call, functools.partial):
        call = call.func
    return str(getattr(call, "__name__", type(call).__name__))
