"""The folder of a command. Without one of the user's, a temporary one yields the report and the runs."""

from __future__ import annotations

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

from ._errors import InputError

PAGES_AND_TABLES = ["report.html", "sweep.html", "sweep.csv", "tradeoff.html", "tradeoff.csv", "runs/*.csv"]
# `--from` takes the runs from these.
RECORDS = ["record/*"]


@contextlib.contextmanager
def folder(given: str | os.PathLike[str] | None = None) -> Iterator[Path]:
    if given == "":  # Path would take it for the working folder
        raise InputError("the folder's name is empty; name one, or pass None")
    if given is not None:
        yield Path(given)
        return
    made = Path(tempfile.mkdtemp(prefix="cascade-"))
    try:
        yield made
    finally:
        # Messages name the folders of a program's failed runs, so those stay, as they do without --run-dir.
        for entry in made.iterdir():
            if entry.is_dir() and entry.name != "failures":
                shutil.rmtree(entry, ignore_errors=True)
            elif entry.is_file():
                entry.unlink()
        with contextlib.suppress(OSError):
            made.rmdir()


def read(place: Path, patterns: list[str]) -> dict[str, bytes]:
    files = [file for pattern in patterns for file in sorted(place.glob(pattern)) if file.is_file()]
    return {file.relative_to(place).as_posix(): file.read_bytes() for file in files}


@contextlib.contextmanager
def restored(files: Mapping[str, bytes]) -> Iterator[Path]:
    with folder() as place:
        for name, content in files.items():
            (place / name).parent.mkdir(exist_ok=True)
            (place / name).write_bytes(content)
        yield place
