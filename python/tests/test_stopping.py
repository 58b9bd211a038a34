"""Ctrl-C, a killed Python, and a callback that ends the run."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import time
import unittest
from pathlib import Path

import cascade_mdo as cascade
from support import PATIENCE, Case, bracket

# Its sixth call does what the test has put in.
SCRIPT = """
    import itertools, signal, threading, time
    from support import beam
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a job in the background begins without it
    count = itertools.count(1)
    def model(width, height):
        if next(count) == 6:
            {}
        return beam(width, height)
    def hang():
        print("hanging")
        time.sleep(999)
    def swallow():
        try:
            hang()
        except BaseException:
            print("swallowed")
    result = cascade.solve(bracket(model, version=1, concurrency={}), spawn=True)
    print(result.status, result.objective < result.start["objective"])
"""


@unittest.skipUnless(sys.platform == "linux", "it looks for processes in /proc")
class Stopping(Case):
    def commands(self) -> list[str]:
        """Returns the other processes that work in this test's folder."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if os.readlink(process / "cwd") == os.getcwd() and int(process.name) != os.getpid():
                    found.append((process / "cmdline").read_text())
            except OSError:  # it has ended
                continue
        return found

    def hanging(self, action: str, concurrency: int = 1) -> subprocess.Popen[str]:
        process = self.start(SCRIPT.format(action, concurrency))
        self.expect(process, "hanging")
        self.assertTrue([command for command in self.commands() if "--spawned" in command])
        return process

    def expect(self, process: subprocess.Popen[str], line: str) -> None:
        assert process.stdout
        self.assertEqual(process.stdout.readline().strip(), line)

    def wait_for_no_more_than(self, processes: int) -> None:
        deadline = time.monotonic() + PATIENCE
        while len(self.commands()) > processes and time.monotonic() < deadline:
            time.sleep(0.02)
        self.assertEqual(len(self.commands()), processes)

    def test_ctrl_c_gives_the_best_design_so_far(self) -> None:
        for action in "hang()", "swallow()":
            with self.subTest(action):
                process = self.hanging(action)
                os.killpg(process.pid, signal.SIGINT)
                self.assertEqual(process.communicate(timeout=PATIENCE)[0].splitlines()[-1], "interrupted True")
                self.assertEqual(self.commands(), [])

    def test_a_second_ctrl_c_raises(self) -> None:
        process = self.hanging("swallow(), hang()")
        os.killpg(process.pid, signal.SIGINT)
        self.expect(process, "swallowed")
        self.expect(process, "hanging")
        os.killpg(process.pid, signal.SIGINT)
        self.assertEqual(process.communicate(timeout=PATIENCE)[0].splitlines()[-1], "KeyboardInterrupt")
        self.assertEqual(self.commands(), [])

    def test_a_second_ctrl_c_ends_the_wait_for_a_thread(self) -> None:
        process = self.hanging("hang()", concurrency=2)
        os.killpg(process.pid, signal.SIGINT)
        self.expect(process, "cascade: waiting for the calls that are running in threads; Ctrl-C leaves them to run")
        os.killpg(process.pid, signal.SIGINT)
        self.assertRegex(process.communicate(timeout=PATIENCE)[0], "^interrupted ")

    def test_no_process_outlives_a_killed_python(self) -> None:
        self.hanging("hang()").kill()
        self.wait_for_no_more_than(0)

    def test_the_progress_callback_can_end_a_run(self) -> None:
        def stop(_: object) -> None:
            raise StopIteration

        def fail(_: object) -> None:
            raise LookupError

        # The command works on while the callback runs, so these have many runs to go.
        self.assertEqual(cascade.solve(bracket(), progress=stop, derivatives="central").status, "interrupted")
        stopped = cascade.sweep(bracket(), vary={"limit": "6:9:8"}, progress=stop, out="out")
        self.assertEqual(stopped.status, "interrupted")
        self.assertIn(len(stopped.rows), range(1, 8))
        self.assertEqual(len(cascade.sweep(bracket(), vary={"limit": "6:9:8"}, out="out").rows), 8)
        with self.assertRaises(LookupError):
            cascade.solve(bracket(), progress=fail, spawn=True)
        self.assertEqual(self.commands(), [])
