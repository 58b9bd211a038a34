"""Turns keywords into flags. The command checks them, so a new flag needs no change here."""

from __future__ import annotations

import datetime
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError

# In these, a list is a vector, with a flag for each entry. Elsewhere its items are joined by commas.
BY_ENTRY = {"set", "start", "fix"}
# These would change the output that the package reads.
RESERVED = {"json", "log_format", "help"}


def flags(keywords: Mapping[str, Any]) -> list[str]:
    words = []
    for keyword, value in keywords.items():
        if keyword in RESERVED:
            raise InputError(f"{keyword} is only for the command line; leave it out")
        name, value = keyword.rstrip("_").replace("_", "-"), plain(value)
        if value is True:
            words.append(f"--{name}")
        elif value is not None and value is not False:
            words += [f"--{name}={text}" for text in values(name, value)]
    return words


def values(flag: str, value: Any) -> list[str]:
    if isinstance(value, Mapping):
        return [text for name, entry in value.items() for text in assignments(flag, name, plain(entry))]
    if is_list(value):
        return [text for item in value for text in values(flag, plain(item))]
    if flag.endswith("timeout") and isinstance(value, numbers.Real):
        value = datetime.timedelta(seconds=float(value))
    return [word(value)]


def assignments(flag: str, name: str, value: Any) -> list[str]:
    if not is_list(value):
        return [f"{name}={word(value)}"]
    if flag in BY_ENTRY:
        return [f"{name}[{i}]={word(entry)}" for i, entry in enumerate(value)]
    return [f"{name}={','.join(map(word, value))}"]


def word(value: Any) -> str:
    value = plain(value)
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():f}s"
    return os.fsdecode(value) if isinstance(value, os.PathLike) else str(value)


def is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, (str, bytes))


def plain(value: Any) -> Any:
    """Returns NumPy's numbers and arrays as Python's, and a Series with names as a dict."""
    if hasattr(value, "to_dict") and hasattr(value, "tolist") and any(isinstance(key, str) for key in value.keys()):
        return value.to_dict()
    return value.tolist() if hasattr(value, "tolist") and not isinstance(value, type) else value
