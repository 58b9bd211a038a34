"""What the commands return. It is all in memory, so it outlasts its folder and can be pickled."""

from __future__ import annotations

import html
import json
import math
import subprocess
from typing import Any

from . import _folders, _tables
from ._program import program

# A notebook cannot size a frame to its page without a script. This many pixels show the verdict and the limits.
FRAME_HEIGHT = 640


class Values(dict[str, Any]):
    """Has a vector's entries as `t[0]`, `t[1]`, ..., and gives the list of them for `t`."""

    def __missing__(self, name: str) -> list[Any]:
        entries: list[Any] = []
        while (entry := f"{name}[{len(entries)}]") in self:
            entries.append(self[entry])
        if not entries:
            raise KeyError(name)
        return entries


class Folder:
    """What a solve and a sweep have in common."""

    def __init__(self, files: dict[str, bytes]) -> None:
        self._files = files

    def runs_dataframe(self, element: str | None = None) -> Any:
        """Returns a pandas DataFrame with a row for each run of the element's model, or of all models."""
        return _tables.runs_dataframe(self._files, element)

    def report(self) -> str:
        """Returns the page that a notebook shows, as one HTML file."""
        raise NotImplementedError

    def _repr_html_(self) -> str:
        # The frame keeps the page's styles from the notebook's.
        return (f'<iframe sandbox="" title="Cascade" style="width: 100%; height: {FRAME_HEIGHT}px; border: 0" '
                f'srcdoc="{html.escape(self.report())}"></iframe>')


class Result(Folder):
    """The end of `solve` or `evaluate`. Each field of result.json is an attribute, with NaN in place of null."""

    status: str
    message: str
    objective: float
    objective_uncertainty: float
    variables: dict[str, Any]
    parameters: dict[str, Any]
    outputs: dict[str, dict[str, Any]]
    choices: dict[str, str]
    sensitivities: dict[str, Any]
    elements: dict[str, dict[str, Any]]
    warnings: list[str]
    conflicts: list[str]
    max_violation: float
    runs: int
    reused_runs: int
    evaluations: int
    rounds: int
    seconds: float

    def __init__(self, files: dict[str, bytes]) -> None:
        super().__init__(files)
        # The file leaves these out where they are empty.
        self.choices, self.sensitivities, self.warnings, self.conflicts = {}, Values(), [], []
        vars(self).update(json.loads(files["result.json"], object_pairs_hook=values, parse_int=whole))
        for numbers in self.variables, self.parameters, self.sensitivities, *self.outputs.values():
            numbers.update({name: float(number) for name, number in numbers.items()})
        self.objective = float(self.objective)

    @property
    def yield_(self) -> float:
        """The field `yield`, which is a keyword: the chance that all limits hold. It is NaN without scatter."""
        return float(vars(self).get("yield", "nan"))

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"this result has no field {name!r}")

    def to_dict(self) -> dict[str, Any]:
        """Returns the content of result.json."""
        return dict(json.loads(self._files["result.json"]))

    def report(self) -> str:
        """Returns report.html, which a notebook shows too."""
        if "report.html" not in self._files:
            with _folders.restored(self._files) as place:
                subprocess.run([program(), "report", place], check=True, capture_output=True)
                self._files.update(_folders.read(place, ["report.html"]))
        return self._files["report.html"].decode()

    def __repr__(self) -> str:
        return f"<Result {self.status}, objective {self.objective:.7g}: {first_line(self.message)}>"


class Sweep(Folder):
    """The end of `sweep` or `tradeoff`. Its rows are those of sweep.csv or tradeoff.csv, by column."""

    status: str
    message: str
    rows: list[dict[str, Any]]

    def __init__(self, files: dict[str, bytes], command: str, status: str, message: str) -> None:
        super().__init__(files)
        self._page = files.get(f"{command}.html", html.escape(message).encode())
        self._columns, rows = _tables.read(files.get(f"{command}.csv", b""))
        self.rows = [Values(row) for row in rows]
        self.status, self.message = status, message
        for row in self.rows:
            if row["status"] not in ("converged", "infeasible") and status != "interrupted" and not message:
                self.status, self.message = row["status"], row["message"]
                break

    def to_dataframe(self) -> Any:
        """Returns the rows as a pandas DataFrame."""
        return _tables.dataframe(self._columns, self.rows)

    def report(self) -> str:
        """Returns sweep.html or tradeoff.html, which a notebook shows too."""
        return self._page.decode()

    def __repr__(self) -> str:
        return f"<Sweep {self.status}, {len(self.rows)} rows{self.message and ': '}{first_line(self.message)}>"


def first_line(message: str) -> str:
    return message.partition("\n")[0]


def values(pairs: list[tuple[str, Any]]) -> Values:
    return Values((name, math.nan if value is None else value) for name, value in pairs)


def whole(text: str) -> float:
    return -0.0 if text == "-0" else int(text)
