"""Reads the command's log, for the progress callback and for Python's logging."""

from __future__ import annotations

import dataclasses
import json
import logging
import math
import re
import sys
from collections.abc import Callable
from typing import Any

from ._errors import InputError
from ._problem import SENT


@dataclasses.dataclass(frozen=True)
class Progress:
    """A solve after one of its rounds, as in a row of history.csv. What has not been measured is NaN."""

    round: int
    iteration: int
    objective: float
    inconsistency: float
    violation: float
    optimality: float
    evaluations: int
    seconds: float


@dataclasses.dataclass(frozen=True)
class SweepProgress:
    """A sweep or a front after one of its solves, of which a point may take several."""

    done: int
    total: int
    where: str
    status: str
    objective: float
    evaluations: int


STEPS: dict[str, type] = {"round": Progress, "point": SweepProgress}
LEVELS = {"debug": logging.DEBUG, "info": logging.INFO, "warn": logging.WARNING, "error": logging.ERROR}
# A line's number means nothing in a dict. The message names the element and the key too.
PLACE = re.compile(rf"^{SENT}(:\d+)*: ", re.MULTILINE)

logger = logging.getLogger("cascade_mdo")


class Log:
    """With a level, it prints as the command does. Without one, Python's logging decides."""

    def __init__(self, progress: Callable[[Any], object] | None, level: str | None) -> None:
        if level is not None and level not in LEVELS:
            raise InputError(f"log_level is {level!r}; it must be debug, info, warn or error")
        if progress is not None and not callable(progress):
            raise InputError(f"progress is {progress!r:.60}; give a function of one argument, such as print")
        self.progress, self.level = progress, level
        self.last_words: list[str] = []  # why the command gave no result

    def flags(self) -> list[str]:
        debug = self.level == "debug" if self.level else logger.isEnabledFor(logging.DEBUG)
        return ["--log-format=json", f"--log-level={'debug' if debug else 'info'}"]

    def read(self, line: str) -> None:
        try:
            entry = dict(json.loads(line))
            level, message = LEVELS[entry.pop("level")], PLACE.sub("", entry.pop("message"))
        except (ValueError, TypeError, KeyError):  # a bad flag is refused before the log is set up
            self.last_words.append(line.rstrip())
            return
        fields = {key: value for key, value in entry.items() if key not in ("time", "run")}
        if level == logging.ERROR and not fields:
            self.last_words.append(message)
            return
        text = "cascade: " + message + "".join(f", {key}: {value}" for key, value in fields.items())
        if self.level is None:
            logger.log(level, "%s", text)
        elif level >= LEVELS[self.level]:
            print(text, file=sys.stderr)
        if self.progress is not None and level == logging.INFO and (step := STEPS.get(message)):
            values = (entry[field.name] for field in dataclasses.fields(step))
            self.progress(step(*(math.nan if value is None else value for value in values)))
