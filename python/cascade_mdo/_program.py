"""Finds the program that came with the package."""

from __future__ import annotations

import functools
import os
from importlib import metadata
from pathlib import Path

NAME = "cascade.exe" if os.name == "nt" else "cascade"


def program() -> str:
    """Never looks on the PATH, which may hold another version, or another program of that name."""
    return os.environ.get("CASCADE_PROGRAM") or installed()


@functools.lru_cache(maxsize=None)
def installed() -> str:
    site = Path(__file__).parent.parent
    places = [
        Path(str(file.locate()))
        for found in metadata.distributions(name="cascade-mdo", path=[str(site)])
        for file in found.files or [] if file.name == NAME
    ]
    # `pip install --target` moves the program after it has recorded the place.
    for place in [site / "bin" / NAME, *places]:
        if place.is_file():
            return os.path.abspath(place)
    raise FileNotFoundError(f"cascade_mdo has no program {NAME}; install its wheel, or set CASCADE_PROGRAM to one")
