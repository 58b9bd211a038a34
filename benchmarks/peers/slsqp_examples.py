"""Solve an example with a real simulator, undecomposed, with SciPy's SLSQP and forward differences.

usage: slsqp_examples.py EXAMPLES_FOLDER frame|amplifier|jet start|range WEIGHT STEP

Each variable is divided by its start or by its range, and STEP is in those units. The objective is scaled to start at
WEIGHT, and each constraint is divided by its limit. A model runs only at inputs that it has not seen, so a gradient
costs it one run for each input that reaches it. The programs' outputs are read here, with no help from Cascade.
"""
import functools
import importlib
import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np
import yaml
from scipy.optimize import minimize

Values = dict[str, float]
# The objective, what must be at least 0, and what must be 0.
Analysis = tuple[float, list[float], list[float]]


class Models:
    """The examples' models, with every run that they have made."""

    def __init__(self, examples: Path) -> None:
        self.examples = examples
        self.runs: dict[str, Any] = {}

    def once(self, key: str, run: Callable[[], Any]) -> Any:
        if key not in self.runs:
            self.runs[key] = run()
        return self.runs[key]

    def program(self, template: str, values: Values, deck: str, command: list[str], output: str = "") -> str:
        """Fills a deck, and returns the program's output file, or else what it prints."""
        text = re.sub(r"\{(\w+)\}", lambda mark: f"{values[mark[1]]:.12e}", (self.examples / template).read_text())

        def run() -> str:
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, deck).write_text(text)
                printed = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
                return Path(folder, output).read_text() if output else printed

        return str(self.once(text, run))

    def discipline(self, name: str, values: Values) -> Any:
        sys.path.append(str(self.examples / "jet"))
        function = getattr(importlib.import_module("jet"), name)
        inputs = {key: values[key] for key in function.__code__.co_varnames[: function.__code__.co_argcount]}
        return self.once(f"{name} {inputs}", functools.partial(function, **inputs))

    def variables(self, file: str) -> dict[str, Values]:
        entries = yaml.safe_load((self.examples / file).read_text())["variables"]
        return {name: {k: float(v) for k, v in entry.items() if k != "unit"} for name, entry in entries.items()}


def member(models: Models, name: str, x: Values) -> tuple[float, list[float], list[float]]:
    """Returns the mass, the tip's displacements and the margins of a bar of the frame."""
    text = models.program(f"frame/{name}.inp", x, "job.inp", ["ccx", "-i", "job"], "job.dat")
    blocks = re.split(r"\n *(?:displacements|stresses|total volume).*\n", "\n" + text)[1:]
    tip, *parts, volume = [[line.split() for line in block.strip().splitlines()] for block in blocks]
    margins = [1 - max(abs(float(row[2])) for row in part) / 0.9258 / 160 for part in parts]
    margins.append(1 - x[f"{name}_h1"] / (5 * x[f"{name}_b"]))
    return 7.85e-6 * float(volume[0][0]), [float(row[3]) for row in tip], margins


def frame(models: Models, x: Values) -> Analysis:
    arm_mass, arm_tip, arm_margins = member(models, "arm", x | {"load": 5000})
    moment = 1200 * 5000 + 500 * 9.81 * arm_mass
    post_mass, post_tip, post_margins = member(models, "post", x | {"moment": moment, "side": 1500})
    sag = -arm_tip[0] + 1200 * (post_tip[0] - post_tip[1]) / 150
    return arm_mass + post_mass, [1 - sag / 14, *arm_margins, *post_margins], []


def amplifier(models: Models, x: Values) -> Analysis:
    stages, source = [], 600.0
    for stage in range(3):
        own = {name: x[f"{name}{stage}"] for name in RESISTORS} | {"source": source}
        printed = models.program("amplifier/stage.cir", own, "stage.cir", ["ngspice", "-b", "stage.cir"])
        stages.append({name: float(y) for name, y in re.findall(r"(?m)^(gain|bw|power|vce) *= *(\S+)", printed)})
        source = own["rc"]
    gain, bandwidth = sum(s["gain"] for s in stages), sum(s["bw"] ** -2 for s in stages) ** -0.5
    margins = [gain / 60 - 1, bandwidth / 2e6 - 1, *(s["vce"] / 3 - 1 for s in stages)]
    return sum(s["power"] for s in stages), margins, []


def jet(models: Models, x: Values) -> Analysis:
    """The loop is cut at each value that one discipline gives to another."""
    y = models.discipline("structure", x) | models.discipline("aero", x) | models.discipline("propulsion", x)
    margins = [*(1 - s / 1.09 for s in y["sigma"]), 1 - y["dpdx"] / 1.04, 1 - y["temp"] / 1.02, -y["dt"]]
    return -models.discipline("mission", y | x)["range"], margins, [y[name] / x[name] - 1 for name in y if name in x]


RESISTORS = ("r1", "rc", "re", "rx")
ANALYSES = {"frame": frame, "amplifier": amplifier, "jet": jet}


def chosen(models: Models, name: str) -> dict[str, Values]:
    """Returns the variables that SLSQP moves."""
    if name == "amplifier":
        stage = models.variables("amplifier/stage.yaml")
        return {f"{resistor}{i}": stage[resistor] for i in range(3) for resistor in RESISTORS}
    return {key: v for key, v in models.variables(f"{name}/{name}.yaml").items() if "upper" in v}


def solve(models: Models, name: str, scaling: str, weight: float, step: float) -> Values:
    variables = chosen(models, name)
    start, lower, upper = (np.array([v[key] for v in variables.values()]) for key in ("start", "lower", "upper"))
    size = upper - lower if scaling == "range" else start

    def at(u: np.ndarray) -> Analysis:
        return ANALYSES[name](models, dict(zip(variables, np.clip(u * size, lower, upper).tolist())))

    first, _, equalities = at(start / size)
    constraints = [{"type": "ineq", "fun": lambda u: at(u)[1]}]
    if equalities:
        constraints.append({"type": "eq", "fun": lambda u: at(u)[2]})
    result = minimize(
        lambda u: weight * at(u)[0] / abs(first),
        start / size,
        method="SLSQP",
        bounds=list(zip(lower / size, upper / size)),
        constraints=constraints,
        options={"eps": step, "ftol": 1e-5 * weight, "maxiter": 40},
    )
    objective, margins, gaps = at(result.x)
    violation = max([0.0, *(abs(gap) for gap in gaps), *(-margin for margin in margins)])
    return {"objective": abs(objective), "violation": violation, "runs": len(models.runs)}


if __name__ == "__main__":
    if len(sys.argv) != 6 or sys.argv[2] not in ANALYSES or sys.argv[3] not in ("start", "range"):
        sys.exit(__doc__)
    sys.dont_write_bytecode = True
    print(json.dumps(solve(Models(Path(sys.argv[1])), sys.argv[2], sys.argv[3], *map(float, sys.argv[4:]))))
