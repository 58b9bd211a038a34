"""Prints the milliseconds that a call of a model costs beyond the function: as a callable, and then in a file.

Finite differences call a model many times in a row, with no solving in between. So the median time from the end of
one call to the beginning of the next is all that Cascade adds to a call, its row in the table of runs included.
"""

from __future__ import annotations

import os
import statistics
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

INPUTS = 20
ends: list[float] = []


def valley(x: list[float]) -> dict[str, float]:
    if ends:
        gap = time.perf_counter() - ends.pop()
        with open(os.environ["GAPS"], "a") as gaps:  # the function in a file runs in another process
            print(gap, file=gaps)
    cost = 1 + sum((b - a * a) ** 2 + (2 - a) ** 2 for a, b in zip(x, x[1:]))
    ends.append(time.perf_counter())
    return {"cost": cost}


def milliseconds(**model: Any) -> float:
    import cascade_mdo as cascade  # not at the top, as the other process has no use for it

    with tempfile.TemporaryDirectory() as folder:
        os.environ["GAPS"] = gaps = os.path.join(folder, "gaps")
        result = cascade.solve({
            "variables": {"x": {"size": INPUTS, "start": 0.5}},
            "elements": {"valley": {"minimize": "cost", "model": {"inputs": ["x"], "outputs": ["cost"], **model}}},
        }, derivatives="forward", tolerance=1e-4)
        if result.status != "converged":
            sys.exit(repr(result))
        return 1000 * statistics.median(map(float, Path(gaps).read_text().split()))


if __name__ == "__main__":
    print(milliseconds(python=valley), milliseconds(python=f"{__file__}:valley", interpreter=[sys.executable]))
