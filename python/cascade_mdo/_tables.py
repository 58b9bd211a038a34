"""Reads the command's CSV files. internal/output/csvtext says how their text is escaped."""

from __future__ import annotations

import ast
import csv
import importlib
import io
import math
import re
from collections.abc import Mapping
from typing import Any

from ._errors import InputError

Row = dict[str, Any]

NUMBER = re.compile(r"-?\d.*")  # text that begins so has a leading apostrophe
# An empty cell of any other column is a number that is not finite.
TEXT_COLUMNS = {"status", "purpose", "message", "limited_by"}
COUNTS = {"run", "evaluations", "runs", "reused_runs"}
ESCAPED_IN_NAME = re.compile("%([0-7][0-9A-F])")


def read(content: bytes) -> tuple[list[str], list[Row]]:
    """Returns the columns and the rows."""
    header, *lines = list(csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))) or [[]]
    columns = [text(title) for title in header]
    return columns, [{column: cell(column, word) for column, word in zip(columns, line)} for line in lines]


def cell(column: str, word: str) -> Any:
    if NUMBER.fullmatch(word):
        return int(word) if column in COUNTS and word.isdigit() else float(word)
    return text(word) if word or column in TEXT_COLUMNS else math.nan


def text(word: str) -> str:
    return str(ast.literal_eval(word)) if word.startswith('"') else word.removeprefix("'")


def dataframe(columns: list[str], rows: list[Row]) -> Any:
    try:
        pandas = importlib.import_module("pandas")
    except ImportError as error:
        raise ImportError("a DataFrame needs pandas; install it with `pip install pandas`") from error
    return pandas.DataFrame(rows, columns=columns)


def runs_dataframe(files: Mapping[str, bytes], element: str | None) -> Any:
    """The files are those of a folder, by their paths in it."""
    tables = {
        element_of(path.removeprefix("runs/")): content for path, content in files.items() if path.startswith("runs/")
    }
    if element is not None:
        if element not in tables:
            raise InputError(f"there are no runs of element {element!r}; there are of {', '.join(tables) or 'none'}")
        return dataframe(*read(tables[element]))
    read_tables = {name: read(content) for name, content in tables.items()}
    columns = list(dict.fromkeys(column for titles, _ in read_tables.values() for column in titles))
    label = "element"
    while label in columns:
        label += "_"
    rows = [{label: name, **row} for name, (_, own) in read_tables.items() for row in own]
    return dataframe([label, *columns], rows)


def element_of(file: str) -> str:
    """Undoes internal/output/runlog/names.go."""
    stem = file.removesuffix(".csv").removesuffix(".cascade").strip("~")
    return ESCAPED_IN_NAME.sub(lambda found: chr(int(found[1], 16)), stem)
