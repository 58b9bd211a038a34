"""Analyses the arm or the post with CalculiX, in the current folder.

usage: ccx_glue.py arm.inp|post.inp INPUT_FILE OUTPUT_FILE

Each {name} in the deck is replaced by that input.
"""

import json
import subprocess
import sys
from pathlib import Path

Table = list[list[float]]

DENSITY = 7.85e-6  # kg/mm^3
OUTERMOST_POINT = 0.9258  # where the outermost integration points lie, as a fraction of the half depth
POST_NODE_SPACING = 150  # mm
SXX, UZ = 2, 3  # columns in the tables of stresses and of displacements


def run_ccx(deck: str) -> str:
    """Returns the text of the .dat file."""
    Path("job.inp").write_text(deck, encoding="utf-8")
    try:
        ccx = subprocess.run(["ccx", "-i", "job"], stdout=subprocess.PIPE, text=True, errors="replace")
    except FileNotFoundError:
        sys.exit("ccx is not on the PATH; install CalculiX (on Debian: apt-get install calculix-ccx)")
    print(ccx.stdout)
    # ccx reports its errors on stdout, and after some of them it exits with 0.
    _, marker, error = ccx.stdout.partition("*ERROR")
    if ccx.returncode != 0 or marker:
        reason = " ".join((marker + error).split("\n\n")[0].split()) or "it printed no error"
        sys.exit(f"ccx failed with exit code {ccx.returncode}: {reason}")
    return Path("job.dat").read_text(encoding="utf-8")


def read_tables(dat: str) -> list[Table]:
    """Returns a table for each *NODE PRINT and *EL PRINT, in the deck's order."""
    tables: list[Table] = []
    for line in dat.splitlines():
        if " for set " in line:
            tables.append([])
        elif line.strip() and tables:
            tables[-1].append([float(word) for word in line.split() if word[0] in "+-0123456789"])
    return tables


def simulate(deck: Path, inputs: dict[str, float]) -> dict[str, float | list[float]]:
    # ccx reads at most 20 characters of a number, so repr() will not do.
    numbers = {name: f"{value:.12g}" for name, value in inputs.items()}
    tables = read_tables(run_ccx(deck.read_text(encoding="utf-8").format(**numbers)))
    if len(tables) != 5 or not all(tables):
        sys.exit("job.dat should have five tables: the tip's displacements, three of stresses, and the volume")
    tip, *segments, volume = tables
    mass = DENSITY * volume[0][0]
    stress = [max(abs(point[SXX]) for point in segment) / OUTERMOST_POINT for segment in segments]
    if deck.stem == "arm":
        return {"arm_mass": mass, "arm_sag": -tip[-1][UZ], "stress": stress}
    return {"post_mass": mass, "post_tilt": (tip[0][UZ] - tip[1][UZ]) / POST_NODE_SPACING, "stress": stress}


def main() -> None:
    if len(sys.argv) != 4:
        sys.exit("usage: ccx_glue.py arm.inp|post.inp INPUT_FILE OUTPUT_FILE")
    deck, source, target = map(Path, sys.argv[1:])
    outputs = simulate(deck, json.loads(source.read_text(encoding="utf-8"))["inputs"])
    target.write_text(json.dumps({"outputs": outputs}), encoding="utf-8")


if __name__ == "__main__":
    main()
