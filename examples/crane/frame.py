"""A small finite-element solver for a chain of beams, clamped at one end."""

import json
import math
import sys
from typing import Any, Callable, NamedTuple

Matrix = list[list[float]]
Values = dict[str, Any]

YOUNG = 210e9  # Pa, steel
DENSITY = 7850.0  # kg/m³
GRAVITY = 9.81  # m/s²


class Tube(NamedTuple):
    """One Euler-Bernoulli element. Each end has a deflection and a rotation."""

    length: float
    diameter: float
    wall: float
    line_load: float = 0.0  # N/m, across the beam
    compression: float = 0.0  # N, along it

    @property
    def area(self) -> float:
        return math.pi * (self.diameter - self.wall) * self.wall

    @property
    def inertia(self) -> float:
        return math.pi / 64 * (self.diameter**4 - (self.diameter - 2 * self.wall) ** 4)

    @property
    def mass(self) -> float:
        return DENSITY * self.area * self.length

    def stiffness(self) -> Matrix:
        """The bending stiffness, less the geometric stiffness that compression takes away."""
        h = self.length
        bending = [
            [12, 6 * h, -12, 6 * h],
            [6 * h, 4 * h * h, -6 * h, 2 * h * h],
            [-12, -6 * h, 12, -6 * h],
            [6 * h, 2 * h * h, -6 * h, 4 * h * h],
        ]
        geometric = [
            [36, 3 * h, -36, 3 * h],
            [3 * h, 4 * h * h, -3 * h, -h * h],
            [-36, -3 * h, 36, -3 * h],
            [3 * h, -h * h, -3 * h, 4 * h * h],
        ]
        b, g = YOUNG * self.inertia / h**3, self.compression / (30 * h)
        return [[b * bending[i][j] - g * geometric[i][j] for j in range(4)] for i in range(4)]

    def nodal_loads(self) -> list[float]:
        q, h = self.line_load, self.length
        return [q * h / 2, q * h * h / 12, q * h / 2, -q * h * h / 12]


class Solution(NamedTuple):
    deflection: float  # m, at the free end
    rotation: float  # rad, at the free end
    moments: list[float]  # N·m, at each element's inner end, where it is largest
    stresses: list[float]  # Pa, there


def analyse(tubes: list[Tube], force: float = 0.0, moment: float = 0.0) -> Solution:
    """Loads the free end of the chain with a force across it and a moment."""
    size = 2 * len(tubes) + 2
    stiffness = [[0.0] * size for _ in range(size)]
    loads = [0.0] * (size - 2) + [force, moment]
    for e, tube in enumerate(tubes):
        for i, (row, load) in enumerate(zip(tube.stiffness(), tube.nodal_loads())):
            loads[2 * e + i] += load
            for j, entry in enumerate(row):
                stiffness[2 * e + i][2 * e + j] += entry
    u = [0.0, 0.0] + solve([row[2:] for row in stiffness[2:]], loads[2:])

    moments = [
        tube.nodal_loads()[1] - sum(k * v for k, v in zip(tube.stiffness()[1], u[2 * e:2 * e + 4]))
        for e, tube in enumerate(tubes)
    ]
    stresses = [m * t.diameter / 2 / t.inertia + t.compression / t.area for m, t in zip(moments, tubes)]
    return Solution(u[-2], u[-1], moments, stresses)


def solve(a: Matrix, b: list[float]) -> list[float]:
    """Gaussian elimination. A pivot that is not positive means that the chain buckles."""
    n = len(b)
    for i in range(n):
        if a[i][i] <= 0:
            sys.exit("the stiffness matrix is not positive definite: the structure buckles")
        for j in range(i + 1, n):
            factor = a[j][i] / a[i][i]
            a[j] = [below - factor * above for below, above in zip(a[j], a[i])]
            b[j] -= factor * b[i]
    x = [0.0] * n
    for i in reversed(range(n)):
        x[i] = (b[i] - sum(a[i][j] * x[j] for j in range(i + 1, n))) / a[i][i]
    return x


def run(model: Callable[[Values], Values]) -> None:
    """Speaks Cascade's json protocol: PROGRAM INPUT_FILE OUTPUT_FILE."""
    with open(sys.argv[1], encoding="utf-8") as file:
        outputs = model(json.load(file)["inputs"])
    with open(sys.argv[2], "w", encoding="utf-8") as file:
        json.dump({"outputs": outputs}, file)
