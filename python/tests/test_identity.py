"""A changed callable never gets an old one's results, and an unchanged one does."""

from __future__ import annotations

import importlib.util
import os
import textwrap
import threading
from pathlib import Path
from typing import Any
from unittest import mock

import cascade_mdo as cascade
from cascade_mdo._digest import Opaque, digest
from support import BEST, Case, beam, bracket

# In each, `f` depends on the number 1111.
CELLS = [
    "f = lambda: 1111",
    "k = 1111\ndef f(): return [k for _ in 'a']",
    "def g(): return 1111\ndef f(): return g() + f()",
    "def f(k=1111): pass",
    "def f(*, k=1111): pass",
    "f = (lambda k: lambda: k)({'a': [{1111, 'b', 'c'}]})",
    "def f(): return f.k\nf.k = 1111",
    "import functools\nf = functools.partial(max, 1111)",
    "import functools\n@functools.lru_cache\ndef f(): return 1111",
    "import contextlib\n@contextlib.contextmanager\ndef f(): yield 1111",
    "class A:\n k = 1111\nclass B(A):\n def __call__(self): return super().k\nf = B()",
    "class A:\n @property\n def k(self): return 1111\n @staticmethod\n def s(): pass\nf = A().k.__add__, A",
    "class A:\n __slots__ = ['k']\n def m(self): pass\na = A()\na.k = 1111\nf = a.m",
    "class A:\n def __getstate__(self): return {}\nf = A()\nf.k = lambda: 1111",
    "import dataclasses\n@dataclasses.dataclass\nclass A:\n k: int\nf = A(1111)",
    "import dataclasses\nf = dataclasses.make_dataclass('A', [], namespace={'k': 1111})()",
    "import abc, enum\nclass E(enum.Enum):\n A = 1111\nclass B(abc.ABC):\n e = E\nf = B()",
    "import collections\nf = collections.namedtuple('P', 'k')(collections.deque([1111]))",
    "import collections\nf = collections.defaultdict(list, k=1111).get",
    "import logging, re, sys, threading\nf = logging.getLogger('a'), threading.Lock(), sys.stdout, re.compile('1111')",
    "import types\nm = types.ModuleType('m')\nm.k = 1111\nf = lambda: m.k",
    "f = [1111]\nfor _ in range(9999): f = [f]",
    "from concurrent.futures import ThreadPoolExecutor as E\nf = E(initializer=print, initargs=[1111])",
]
CELLS += [] if not all(map(importlib.util.find_spec, ["scipy", "pandas"])) else [
    "import numpy as np\nf = np.full((3, 4), 1111).T, np.ones((3, 4))[::2], np.array([None])",
    "import numpy as np\na = np.zeros((300, 300))\na[150, 150] = 1111\nf = lambda: np.sin(a)",
    "import numpy as np\nf = np.vectorize(lambda: 1111), np.sin, np.linalg.solve",
    "import pandas as pd\nt = pd.DataFrame({'a': ['x'], 'b': [1111.0]})\nf = lambda: t.b",
    "from scipy import interpolate\nf = interpolate.interp1d([0, 1], [0, 1111])",
]


def digest_of(cell: str) -> str:
    scope: dict[str, Any] = {"__name__": "__main__"}
    exec(cell, scope)
    return digest(scope["f"])


class Digest(Case):
    def test_it_follows_code_and_data_and_nothing_else(self) -> None:
        for cell in CELLS:
            with self.subTest(cell):
                self.assertEqual(digest_of(cell), digest_of("unused = 5  # moved down\n\n" + cell))
                self.assertNotEqual(digest_of(cell), digest_of(cell.replace("1111", "1112")))

    def test_it_is_the_same_in_every_process(self) -> None:
        printed = []
        for seed in "1", "2":
            with mock.patch.dict(os.environ, PYTHONHASHSEED=seed):
                printed.append(self.output("from test_identity import *\nfor c in CELLS: print(digest_of(c))").split())
        self.assertEqual(len(printed[0]), len(CELLS))
        self.assertEqual([cell for cell, a, b in zip(CELLS, *printed) if a != b], [])

    def test_it_follows_the_users_modules_even_before_they_are_imported(self) -> None:
        script = """
            from cascade_mdo._digest import digest
            import early
            def late():
                from late import k
            print(digest(lambda: early.g()), digest(late))
        """
        printed = []
        for k in 1, 1, 2:
            Path("early.py").write_text(f"k = {k}\ndef g(): return k")
            Path("late.py").write_text(f"k = {k}")
            printed.append(self.output(script).split())
        self.assertEqual(printed[0], printed[1])
        self.assertEqual([a != b for a, b in zip(printed[0], printed[2])], [True, True])

    def test_it_does_not_guess(self) -> None:
        for cell in "f = (k for k in [1])", "f = lambda: eval('k')", "import io\nf = io.BufferedReader(io.BytesIO())":
            with self.subTest(cell), self.assertRaises(Opaque):
                digest_of(cell)


class Counted:
    """Keeps notes of its own, as models do, and can press Ctrl-C."""

    def __init__(self) -> None:
        self.load, self.calls, self.lock = 1200, 0, threading.Lock()

    def __call__(self, width: float, height: float) -> dict[str, float]:
        self.calls += 1
        if self.calls == 6:
            raise KeyboardInterrupt
        return beam(width, height, self.load)


class Reuse(Case):
    def test_a_stopped_run_is_resumed_unless_its_data_has_changed(self) -> None:
        model, whole = Counted(), cascade.solve(bracket())
        self.assertEqual(cascade.solve(bracket(model), run_dir="run").status, "interrupted")
        model.load = 4800
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            cascade.solve(bracket(model), run_dir="run", resume=True)
        model.load = 1200
        self.assertEqual(cascade.solve(bracket(model), run_dir="run", resume=True).variables, whole.variables)
        self.assertEqual(model.calls, whole.evaluations + 1)

    def test_a_notebooks_run_is_resumed_after_a_restart(self) -> None:
        script = textwrap.dedent("""
            calls = []
            def f(width, height):
                calls.append(width)
                return {"mass": 7.8*width*height, "stress": 7200/(width*height**2)}
            result = cascade.solve(bracket(f), run_dir="run", resume=True, max_rounds=int(sys.argv[1]))
            print(result.status, len(calls))
        """)
        first, second = self.output(script, "2").split(), self.output(script, "99").split()
        self.assertEqual((first[0], second[0]), ("limit", "converged"))
        self.assertEqual(int(first[1]) + int(second[1]), cascade.solve(bracket()).evaluations)
        self.assertIn("InputError", self.output(script.replace("7200", "7300"), "99"))

    def test_a_cache_serves_only_the_same_callable(self) -> None:
        calls, data = [], {"wide": 1.0}

        # The change does not show at the optimum, where Cascade repeats a run.
        def model(width: float, height: float) -> dict[str, float]:
            calls.append(width)
            return beam(width, height, 1200 * (data["wide"] if width > 2 else 1))

        first = cascade.solve(bracket(model), cache_dir="cache")
        cascade.solve(bracket(model), cache_dir="cache")
        self.assertEqual(len(calls), first.evaluations + 1)
        data["wide"] = 2
        changed = cascade.evaluate(bracket(model), cache_dir="cache")
        self.assertEqual(changed.outputs["arm"]["stress"], 2 * beam(**changed.variables)["stress"])

    def test_from_brings_the_runs_of_the_same_callable_only(self) -> None:
        data = {"wide": 1.0}

        def model(width: float, height: float) -> dict[str, float]:
            return beam(width, height, 1200 * (data["wide"] if width > 2 else 1))

        first = cascade.solve(bracket(model), run_dir="run")
        for earlier in "run", cascade.solve(bracket(model)):
            data["wide"] = 1.0
            self.assertGreaterEqual(cascade.solve(bracket(model), from_=earlier).reused_runs, first.runs - 1)
            data["wide"] = 2.0
            self.assertEqual(cascade.solve(bracket(model), from_=earlier).reused_runs, 0)

    def test_the_null_device_keeps_the_cache_off_the_disk(self) -> None:
        self.assertEqual(cascade.solve(bracket(), run_dir="run", cache_dir=os.devnull).status, "converged")
        self.assertFalse(Path("run/cache").exists())

    def test_listed_files_count_too(self) -> None:
        Path("loads.txt").write_text("1")
        cascade.solve(bracket(files=["loads.txt"]), run_dir="run", max_rounds=1)
        Path("loads.txt").write_text("2")
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            cascade.solve(bracket(files=["loads.txt"]), run_dir="run", resume=True)

    def test_what_cannot_be_read_is_resumed_only_under_a_version(self) -> None:
        loads = (1200 for _ in range(999))

        def model(width: float, height: float) -> dict[str, float]:
            return beam(width, height, next(loads))

        with self.assertWarnsRegex(RuntimeWarning, 'element "arm" holds a builtins.generator'):
            cascade.solve(bracket(model), run_dir="plain", max_rounds=1)
            with self.assertRaisesRegex(cascade.InputError, "changed"):
                cascade.solve(bracket(model), run_dir="plain", resume=True)
        cascade.solve(bracket(model, version=1), run_dir="run", max_rounds=1)
        with self.assertRaisesRegex(cascade.InputError, "changed"):
            cascade.solve(bracket(model, version=2), run_dir="run", resume=True)
        self.assertAlmostEqual(cascade.solve(bracket(model, version=1), run_dir="run", resume=True).objective, BEST, 3)
