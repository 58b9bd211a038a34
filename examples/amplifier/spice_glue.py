"""Simulates one stage of the amplifier with ngspice, in the current folder.

usage: spice_glue.py STAGE INPUT_FILE OUTPUT_FILE

All stages use stage.cir. The stage's number is taken off the inputs' names, and put on those of the outputs.
"""

import json
import re
import subprocess
import sys
from pathlib import Path

DECK = Path(__file__).with_name("stage.cir")
RESISTORS = ("r1", "rc", "re", "rx")
MEASURES = ("gain", "bw", "power", "vce")


def run_ngspice(deck: str) -> dict[str, float]:
    """Returns the measures that the deck prints."""
    Path("job.cir").write_text(deck, encoding="utf-8")
    try:
        ngspice = subprocess.run(["ngspice", "-b", "job.cir"], capture_output=True, text=True, errors="replace")
    except FileNotFoundError:
        sys.exit("ngspice is not on the PATH; install it (on Debian: apt-get install ngspice)")
    print(ngspice.stdout)
    complaint = " ".join(ngspice.stderr.split()) or "it printed no error"
    if ngspice.returncode != 0:
        sys.exit(f"ngspice failed with exit code {ngspice.returncode}: {complaint}")
    printed = dict(re.findall(r"^(\w+)\s*=\s*(\S+)", ngspice.stdout, re.MULTILINE))
    # ngspice exits with 0 when a measurement fails.
    missing = [name for name in MEASURES if name not in printed]
    if missing:
        sys.exit(f"ngspice did not measure {', '.join(missing)}: {complaint}")
    return {name: float(printed[name]) for name in MEASURES}


def simulate(stage: int, inputs: dict[str, float]) -> dict[str, float]:
    resistors = {name: inputs[f"{name}_{stage}"] for name in RESISTORS}
    deck = DECK.read_text(encoding="utf-8").format(rs=inputs[f"rc_{stage - 1}"], **resistors)
    return {f"{name}_{stage}": value for name, value in run_ngspice(deck).items()}


def main() -> None:
    if len(sys.argv) != 4 or not sys.argv[1].isdecimal():
        sys.exit("usage: spice_glue.py STAGE INPUT_FILE OUTPUT_FILE")
    source, target = map(Path, sys.argv[2:])
    outputs = simulate(int(sys.argv[1]), json.loads(source.read_text(encoding="utf-8"))["inputs"])
    target.write_text(json.dumps({"outputs": outputs}), encoding="utf-8")


if __name__ == "__main__":
    main()
