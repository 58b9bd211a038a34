"""Writes limits that are given as arrays as the constraints of a problem."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from ._errors import InputError
from ._flags import plain

# As in a problem file, a bound of this size is none. OpenMDAO writes 1e30.
HUGE = 1e20


def floats(value: Any) -> list[float]:
    """Flattens a number, a list or an array."""
    value = plain(value)
    return [number for item in value for number in floats(item)] if isinstance(value, (list, tuple)) else [float(value)]


def spread(value: Any, size: int, what: str, default: float = math.nan) -> list[float]:
    """One number stands for every entry."""
    entries = floats(default if value is None else value)
    if len(entries) not in (1, size):
        raise InputError(f"{what} has {len(entries)} entries, not {size}")
    return entries * (size // len(entries)) if size else []


def constraints(name: str, entries: Sequence[str], lower: Sequence[float], upper: Sequence[float]) -> dict[str, str]:
    """Limits each entry, which is a formula. One without limits gets no constraint."""
    found = {}
    for i, (entry, low, high) in enumerate(zip(entries, lower, upper)):
        label = name if len(entries) == 1 else f"{name}[{i}]"
        if low == high:
            found[label] = f"{entry} == {low!r}"
        elif low <= -HUGE and high >= HUGE:
            continue
        elif low <= -HUGE:
            found[label] = f"{entry} <= {high!r}"
        else:
            found[label] = f"{entry} >= {low!r}" if high >= HUGE else f"{low!r} <= {entry} <= {high!r}"
    return found
