"""What the tests share."""

from __future__ import annotations

import importlib
import logging
import os
import subprocess
import sys
import tempfile
import textwrap
import unittest
from pathlib import Path
from typing import Any

REPOSITORY = Path(__file__).resolve().parents[2]
# No test waits this many seconds unless it has failed.
PATIENCE = 120
# The bracket's optimum lies where the stress limit and the bound on the width meet.
BEST = 7.8 * 1 * 1200 ** 0.5


def beam(width: float, height: float, load: float = 1200) -> dict[str, float]:
    return {"mass": 7.8 * width * height, "stress": 6 * load / (width * height ** 2)}


def bracket(function: Any = beam, **model: Any) -> dict[str, Any]:
    return {
        "parameters": {"limit": 6},
        "variables": {"width": {"lower": 1, "upper": 10}, "height": {"lower": 1, "upper": 100}},
        "elements": {"arm": {
            "model": {"python": function, "inputs": ["width", "height"], "outputs": ["mass", "stress"], **model},
            "minimize": "mass",
            "constraints": {"strength": "stress <= limit"},
        }},
    }


def need(name: str) -> Any:
    """Imports a package, or skips. As in the Go tests, CASCADE_TEST_ALL forbids that."""
    try:
        return importlib.import_module(name)
    except ImportError:
        if os.environ.get("CASCADE_TEST_ALL"):
            raise
        raise unittest.SkipTest(f"{name} is not installed") from None


class Case(unittest.TestCase):
    """Works in an empty folder, with a temporary folder of its own."""

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        self.addCleanup(setattr, tempfile, "tempdir", tempfile.tempdir)
        self.temporary = Path(folder.name, "tmp")
        for made in self.temporary, Path(folder.name, "work"):
            made.mkdir()
        os.chdir(made)
        tempfile.tempdir = str(self.temporary)
        logger, silent = logging.getLogger("cascade_mdo"), logging.NullHandler()
        logger.addHandler(silent)
        self.addCleanup(logger.removeHandler, silent)

    def start(self, script: str, *arguments: str) -> subprocess.Popen[str]:
        """Runs text that has no file, as a notebook does, in a process group like a terminal's."""
        preamble = "import sys, cascade_mdo as cascade\nfrom support import bracket\n"
        path = os.pathsep.join([str(Path(__file__).parent), *filter(None, [os.environ.get("PYTHONPATH")])])
        process = subprocess.Popen(
            [sys.executable, "-B", "-u", "-c", preamble + textwrap.dedent(script), *arguments],
            env={**os.environ, "PYTHONPATH": path, "TMPDIR": str(self.temporary)},
            stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, start_new_session=True)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def output(self, script: str, *arguments: str) -> str:
        return self.start(script, *arguments).communicate(timeout=PATIENCE)[0].strip()
