"""Calls a user's function for Cascade, which passes this text to `python3 -c`.

The arguments are the folder to work in, and then those of `load`. The first line of stdin asks for the function to
be loaded. A later one that begins with `fields` lists the model's fields, and any other holds the inputs of a point.
Each line but `fields` gets one in reply: `ok` and the numbers, or `failed` and a JSON list of the cause and its
traceback.

It imports little until something fails, as json, typing and traceback would double the time to start.
"""

from __future__ import annotations

import faulthandler
import os
import sys
from _collections_abc import Callable, Mapping  # os has loaded it; collections.abc would load all of collections

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

GREETING = "cascade python 1"
END_OF_PRINTS = b"\0cascade\0"
SIGTERM = 15
LIBRARY = [folder for folder in sys.path if folder]


class Unusable(Exception):
    """The function returned something that is not an answer."""


class Field:
    """An input or an output, from a word such as 74:0:3:variable:vector, which has the name in hexadecimal."""

    def __init__(self, word: str) -> None:
        name, offset, size, *self.traits = word.split(":")
        self.name, self.offset, self.size = bytes.fromhex(name).decode(), int(offset), int(size)


class Model:
    def __init__(self, line: bytes) -> None:
        fields = [Field(word) for word in line.decode().split()[1:]]
        self.inputs = [field for field in fields if "output" not in field.traits]
        self.outputs = [field for field in fields if "output" in field.traits]
        self.gradients = "gradients" in self.outputs[0].traits


def spelt(name: str) -> str:
    """Returns a name as Python reads it in a def."""
    return name if name.isascii() else str(library("unicodedata").normalize("NFKC", name))


def library(name: str) -> Any:
    return unshadowed(lambda: __import__(name))


def unshadowed(work: Callable[[], Any]) -> Any:
    """Works without the user's folders, whose modules may have the names of Python's own."""
    path, sys.path = sys.path, LIBRARY
    try:
        return work()
    finally:
        sys.path = path


def execute(path: str, name: str) -> Any:
    """Returns the module of a full name, which is in the file."""
    package, _, stem = name.rpartition(".")
    if package:
        __import__(package)
        found, loaded = getattr(sys.modules[package], "__path__", []), package if stem == "__init__" else name
        if os.path.realpath(os.path.dirname(path)) not in [os.path.realpath(folder) for folder in found]:
            raise Unusable(f"its package has the name of another, {sys.modules[package]!r}; rename its folder")
        if loaded in sys.modules:  # by the package itself
            return sys.modules[loaded]
    module = type(sys)(name)
    module.__file__ = path
    if package:
        module.__package__ = package
        vars(sys.modules[package]).setdefault(stem, module)
    sys.modules.setdefault(name, module)  # pickle and dataclasses look for it there
    with open(path, "rb") as source:  # not imported, since stale bytecode could hide an edit
        text = source.read()
    # Compiling may import unicodedata or a codec.
    exec(unshadowed(lambda: compile(text, path, "exec", dont_inherit=True)), vars(module))
    return module


def load(path: str, name: str, home: str, root: str, module_name: str) -> Callable[..., Any]:
    """Finds a function in a file. The problem's folder is home, and root holds the file's outermost package."""
    sys.argv = [path]
    first, last = (root, os.path.dirname(path)) if "." in module_name else (os.path.dirname(path), root)
    sys.path[:0] = [first, home]
    sys.path += [last, os.path.join(home, "src")]
    module = execute(path, module_name)
    found: Any = module
    for part in name.split("."):
        found = getattr(found, part, None)
    if not callable(found):
        offered = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise Unusable(f"{path} has no function {name}; it defines {', '.join(offered) or 'none'}")
    function: Callable[..., Any] = found
    return function


def arguments(model: Model, line: bytes) -> dict[str, Any]:
    named, values = {}, [float(word) for word in line.split()]
    for field in model.inputs:
        entries = [int(v) if "whole" in field.traits else v for v in values[field.offset:field.offset + field.size]]
        named[spelt(field.name)] = entries if "vector" in field.traits else entries[0]
    return named


def plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def flatten(value: Any, what: str) -> list[float]:
    value = plain(value)
    if isinstance(value, (list, tuple)):
        return [number for entry in value for number in flatten(entry, what)]
    try:
        return [float(value)]
    except (TypeError, ValueError):
        raise Unusable(f"{what} is {value!r:.60}, not a real number") from None


def numbers(value: Any, size: int, what: str) -> list[float]:
    entries = flatten(value, what)
    if len(entries) != size:
        raise Unusable(f"{what} has {len(entries)} entries, not {size}")
    return entries


def member(mapping: Any, key: str, what: str) -> Any:
    if not isinstance(mapping, Mapping):
        raise Unusable(f"{what} is {mapping!r:.60}; return a mapping by name, as in {{'mass': 1.5}}")
    for spelling in key, spelt(key):
        if spelling in mapping:
            return mapping[spelling]
    raise Unusable(f"{what} lacks {key!r}; it has {list(mapping)!r:.300}")


def block(gradients: Any, output: Field, by: Field) -> list[list[float]]:
    """Returns a row of slopes for each entry of the output. A missing one is not taken for 0."""
    pair = output.name, by.name
    if isinstance(gradients, Mapping) and pair in gradients:
        value = plain(gradients[pair])
    else:
        row = member(gradients, pair[0], "the mapping of gradients")
        value = plain(member(row, pair[1], f"the gradient of {pair[0]!r}"))
    what, rows, columns = f"the gradient of {pair[0]!r} by {pair[1]!r}", output.size, by.size
    entries = numbers(value, rows * columns, what)
    if rows > 1 and columns > 1 and len(value) != rows:
        raise Unusable(f"{what} has {len(value)} rows; give one for each of the output's {rows} entries")
    return [entries[k * columns:][:columns] for k in range(rows)]


def answer(model: Model, result: Any) -> list[float]:
    """Returns the outputs, and then any Jacobian, row after row."""
    outputs, gradients = result, None
    if isinstance(result, tuple) and len(result) == 2 and isinstance(result[0], Mapping):
        outputs, gradients = result
    elif isinstance(result, Mapping):
        nested = isinstance(result.get("outputs"), Mapping)
        outputs, gradients = result["outputs"] if nested else result, result.get("gradients")
    found = []
    for field in model.outputs:
        found += numbers(member(outputs, field.name, "the result"), field.size, f"the output {field.name!r}")
    if not model.gradients:
        return found
    if gradients is None:
        raise Unusable("there are no gradients; return (outputs, gradients), or set `gradients: false` in the model")
    for field in model.outputs:
        blocks = [block(gradients, field, by) for by in model.inputs if "variable" in by.traits]
        found += [slope for rows in zip(*blocks) for row in rows for slope in row]
    return found


def failure(error: BaseException) -> str:
    json, traceback = library("json"), library("traceback")
    frames = error.__traceback__
    while frames is not None and frames.tb_frame.f_globals is globals():
        frames = frames.tb_next
    # Formatting imports ast and unicodedata, to underline the place.
    lines = unshadowed(lambda: traceback.format_exception_only(type(error), error))
    cause = next(line for line in lines if not line.startswith(" "))  # after a SyntaxError's place, before any notes
    shown = "".join(unshadowed(lambda: traceback.format_exception(type(error), error, frames)))
    if isinstance(error, Unusable):
        cause, shown = str(error), ""
    elif isinstance(error, FileNotFoundError):
        cause = cause.strip() + "; the function runs in a folder of its own, with copies of the model's `files`"
    return "failed " + str(json.dumps([cause.strip()[:1000], shown[-8000:] if shown != cause else ""]))


def main() -> None:
    folder = sys.argv.pop(1)
    if folder != ".":
        os.chdir(folder)
        os.environ["PWD"] = folder
    # The function, and what it starts, must not touch the two pipes.
    requests, replies, prints = open(os.dup(0), "rb"), open(os.dup(1), "w"), os.dup(2)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable(prints)
    if sys.platform != "win32":
        faulthandler.register(SIGTERM, prints, chain=True)  # shows where it hung

    def attempt(work: Callable[[], list[float]]) -> None:
        try:
            reply = " ".join(["ok", *map(repr, work())])
        except BaseException as error:  # sys.exit too
            reply = failure(error)
            os.write(prints, END_OF_PRINTS)
        replies.write(reply + "\n")
        replies.flush()

    def begin() -> list[float]:
        functions.append(load(*sys.argv[1:]))
        return []

    functions: list[Callable[..., Any]] = []
    replies.write("\n" + GREETING + "\n")
    requests.readline()
    attempt(begin)
    for line in requests:
        if line.startswith(b"fields"):
            model = Model(line)
        else:
            attempt(lambda: answer(model, functions[0](**arguments(model, line))))


if __name__ == "__main__":
    main()
