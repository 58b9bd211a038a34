"""Digests a callable's code and all the data that it can reach, in the same way in every process.

The user's own code is read in full. An installed library counts by its version and the modules that
are met, and its objects by what pickle would save of them.
"""

from __future__ import annotations

import collections
import concurrent.futures
import copyreg
import dis
import functools
import hashlib
import importlib.util
import io
import logging
import os
import pickle
import queue
import site
import sys
import sysconfig
import threading
import types
import weakref
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from ._adapter import Adapter

# Reading more would hold up each solve for seconds. An array, or a list of numbers, is one object.
MOST_OBJECTS = 1_000_000

ATOMS = frozenset({type(None), bool, int, float, complex, str, range, type(...), type(NotImplemented)})
# These hold nothing on which an answer depends.
INERT = (
    type(threading.Lock()), type(threading.RLock()), threading.Condition, threading.Thread, queue.SimpleQueue,
    logging.Logger, logging.Handler, types.GetSetDescriptorType, types.MemberDescriptorType,
)
# Python's own notes in a module or a class. Some differ between processes, or appear on first use.
NOTES = frozenset({
    "__annotate__", "__annotate_func__", "__annotations__", "__annotations_cache__", "__builtins__", "__cached__",
    "__dataclass_fields__", "__dataclass_params__", "__doc__", "__file__", "__firstlineno__", "__loader__",
    "__orig_bases__", "__parameters__", "__path__", "__slotnames__", "__spec__", "__warningregistry__", "_abc_impl",
})
# With these, a function may read any global.
DYNAMIC = frozenset({"eval", "exec", "globals"})


class Opaque(Exception):
    """Something cannot be read. The message goes on from the model's name."""


def digest(root: object, inert: tuple[type, ...] = ()) -> str:
    """Objects of the inert types count only by their class."""
    try:
        return walk(root, INERT + inert)
    except Opaque:
        raise
    except Exception as error:  # Any object may be met, and none should keep a model from being solved.
        raise Opaque(f"cannot be read ({error!r})") from error


def walk(root: object, inert: tuple[type, ...]) -> str:
    total = hashlib.sha256(str(sys.implementation.cache_tag).encode())
    seen: dict[int, tuple[int, object]] = {}  # It keeps each object, so that no id is used twice.
    pending: list[Any] = [root]  # A linked list or a mesh would be too deep for recursion.
    for _ in range(MOST_OBJECTS):
        if not pending:
            return total.hexdigest()
        value = pending.pop()
        kind = type(value)
        if kind in ATOMS or kind in (list, tuple) and ATOMS.issuperset(map(type, value)):
            total.update(ascii(value).encode() + b"\n")
        elif kind in (bytes, bytearray, pickle.PickleBuffer):  # an array is read where it lies
            memory = pickle.PickleBuffer(value).raw()
            total.update(b"%d bytes\n" % len(memory))
            total.update(memory)
        elif id(value) in seen:
            total.update(b"as %d\n" % seen[id(value)][0])
        else:
            if kind is not tuple:  # whether equal tuples are one object is up to the compiler
                seen[id(value)] = len(seen), value
            found = [kind] if issubclass(kind, inert) else parts(value)
            total.update(f"{kind.__name__} of {len(found)}\n".encode())
            pending += reversed(found)
    raise Opaque(f"reaches more than {MOST_OBJECTS} objects")


def parts(value: Any) -> list[Any]:
    kind = type(value)
    if kind in (list, tuple):
        return list(value)
    if kind in (dict, types.MappingProxyType):
        return [list(value), list(value.values())]
    if issubclass(kind, (set, frozenset)):
        return [kind, *sorted(value, key=repr)]  # their own order differs between processes
    if issubclass(kind, types.FunctionType):
        return function_parts(value)
    if issubclass(kind, types.CodeType):
        return [value.co_code, value.co_consts, value.co_names, value.co_varnames, value.co_freevars, value.co_flags,
                value.co_argcount, value.co_kwonlyargcount, getattr(value, "co_exceptiontable", b"")]
    if issubclass(kind, types.MethodType):
        return [value.__func__, value.__self__]
    if issubclass(kind, (staticmethod, classmethod)):
        return [value.__func__]
    if issubclass(kind, property):
        return [value.fget, value.fset]
    if issubclass(kind, weakref.ref):
        return [value()]
    if issubclass(kind, concurrent.futures.Executor):
        return [kind, getattr(value, "_initializer", None), getattr(value, "_initargs", None)]
    if issubclass(kind, threading.local):
        return [kind, dict(vars(value))]
    if issubclass(kind, types.ModuleType):
        return module_parts(value)
    if issubclass(kind, type):
        return class_parts(value)
    if issubclass(kind, Adapter):
        return [value.digest()]
    if value is sys.stdout or value is sys.stderr or issubclass(kind, io.IOBase) and is_log(value):
        return []
    return object_parts(value)


def is_log(stream: Any) -> bool:
    return bool(stream.closed or not stream.readable())


def function_parts(function: types.FunctionType) -> list[Any]:
    cells = []
    for cell in function.__closure__ or ():
        try:
            cells.append([cell.cell_contents])
        except ValueError:  # it has not been assigned yet
            cells.append([])
    scope, code = function.__globals__, function.__code__
    if is_library(module := str(scope.get("__name__"))):
        # A decorator keeps the user's function in a cell.
        return [library_label(module), code, cells, function.__defaults__, function.__kwdefaults__]
    names, imports = names_in(code)
    if dynamic := DYNAMIC.intersection(names).difference(scope):
        raise Opaque(f"calls {min(dynamic)}, in {function.__name__}")
    used = {name: scope[name] for name in names if name in scope}
    imported = [imported_parts(name, scope.get("__package__")) for name in imports]
    return [code, cells, function.__defaults__, function.__kwdefaults__, vars(function), used, imported]


def names_in(code: types.CodeType) -> tuple[list[str], list[str]]:
    """Returns the globals that some code reads, and the modules that it imports."""
    names, imports = set(), set()
    recent: collections.deque[Any] = collections.deque(maxlen=2)
    for step in steps(code):
        if step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
            names.add(step.argval)
        elif step.opname == "IMPORT_NAME":
            imports.add("." * recent[0] + step.argval)  # the level is loaded two steps before
        if step.opname != "EXTENDED_ARG":
            recent.append(step.argval)
    return sorted(names), sorted(imports)


def steps(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from steps(constant)


def imported_parts(name: str, package: str | None) -> list[Any]:
    """An import inside a function may not have run yet, so the files count too."""
    try:
        top = importlib.util.resolve_name(name, package).partition(".")[0]
        spec = importlib.util.find_spec(top)
    except (ImportError, ValueError):  # it has no file
        return [sys.modules.get(name)]
    if spec is None or spec.origin in ("built-in", "frozen"):
        return [top]
    folders = list(spec.submodule_search_locations or [])
    if is_installed(spec.origin or next(iter(folders), "")):
        return [top]
    files = [file for folder in folders for file in sorted(Path(folder).rglob("*.py"))] or [Path(str(spec.origin))]
    return [[content(file) for file in files], sys.modules.get(top)]


def module_parts(module: types.ModuleType) -> list[Any]:
    if is_library(module.__name__):
        return [library_label(module.__name__)]
    file = vars(module).get("__file__") or ""
    if file.endswith((".so", ".pyd")):
        return [content(Path(file))]
    return [without_notes(vars(module).items())]


def class_parts(kind: type) -> list[Any]:
    if is_library(kind.__module__) and (kind.__module__ != "types" or hasattr(types, kind.__name__)):
        return [library_label(kind.__module__), kind.__qualname__]
    compiled = sys.modules.get(kind.__module__)
    if str(getattr(compiled, "__file__", "")).endswith((".so", ".pyd")):
        return [compiled, kind.__qualname__]
    return [kind.__qualname__, kind.__bases__, without_notes(vars(kind).items())]


def object_parts(value: Any) -> list[Any]:
    kind = type(value)
    try:
        reducer = copyreg.dispatch_table.get(kind)
        saved: Any = reducer(value) if reducer else value.__reduce_ex__(5)
    except Exception as error:
        raise Opaque(f"holds a {kind.__module__}.{kind.__qualname__}, which cannot be read") from error
    own = without_notes(getattr(value, "__dict__", {}).items())
    if isinstance(saved, str):  # a global's name, as for a compiled or a cached function
        return [saved, own or sys.modules.get(getattr(value, "__module__", None) or "")]
    found = [list(part) if isinstance(part, Iterator) else part for part in saved]
    # The user's own class may keep from pickle what cannot be sent, such as a lambda.
    return found if is_library(kind.__module__) else [kind, found, own]


def without_notes(attributes: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    return {name: value for name, value in attributes if name not in NOTES}


def content(file: Path) -> bytes:
    try:
        return file.read_bytes()
    except OSError as error:
        raise Opaque(f"uses {file}, which cannot be read") from error


def library_label(module: str) -> tuple[str, str, str]:
    """The module's text counts too, as a team may install its own package again under the same version."""
    top, own = (getattr(sys.modules.get(name), "__dict__", {}) for name in (module.partition(".")[0], module))
    return module, str(top.get("__version__")), text_digest(own.get("__file__") or "")


@functools.lru_cache(maxsize=None)
def text_digest(file: str) -> str:
    readable = file.endswith(".py") and os.path.isfile(file)
    return hashlib.sha256(content(Path(file))).hexdigest() if readable else ""


def is_library(module: str) -> bool:
    top = module.partition(".")[0]
    if top == __package__ or top in sys.builtin_module_names:
        return True
    known = getattr(sys.modules.get(top), "__dict__", {})
    return top != "__main__" and is_installed(known.get("__file__") or next(iter(known.get("__path__", [])), ""))


@functools.lru_cache(maxsize=None)
def is_installed(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), sysconfig.get_path("platstdlib"), os.path.join(sys.base_prefix, "DLLs"),
               *site.getsitepackages(), site.getusersitepackages()]
    path = Path(file).resolve()
    return bool(file) and any(Path(folder).resolve() in path.parents for folder in folders)
