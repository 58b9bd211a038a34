"""Callables as models."""

from __future__ import annotations

import functools
import inspect
import os
import socket
import sys
import threading
from pathlib import Path
from typing import Any
from unittest import mock

import cascade_mdo as cascade
from cascade_mdo import _problem, _server
from support import BEST, PATIENCE, Case, beam, bracket, need


class Beam:
    def __call__(self, width: float, height: float) -> dict[str, float]:
        return beam(width, height)


class Callables(Case):
    def test_every_callable_gives_the_bits_of_the_function_in_a_file(self) -> None:
        Path("beam.py").write_text(inspect.getsource(beam))
        filed = cascade.solve(bracket("beam.py:beam", interpreter=[sys.executable]))
        self.assertAlmostEqual(filed.objective, BEST, 3)
        load = 1200
        for function, spawn in [
            (beam, False), (beam, True), (lambda **sizes: beam(load=load, **sizes), False), (Beam(), False),
            (Beam().__call__, False), (functools.partial(beam, load=1200), False), (functools.cache(beam), False),
        ]:
            with self.subTest(function=function, spawn=spawn):
                result = cascade.solve(bracket(function), spawn=spawn)
                self.assertEqual((result.objective, result.variables, result.evaluations),
                                 (filed.objective, filed.variables, filed.evaluations))

    def test_vectors_counts_names_and_numpy_gradients(self) -> None:
        np = need("numpy")
        kinds = set()

        def rods(t: list[float], count: int) -> Any:
            kinds.add((type(t), type(t[0]), type(count)))
            x = np.array(t)
            return {"mass": count * x.sum(), "σ [MPa]": np.array([1, 4]) / x}, {
                "mass": {"t": np.full(2, count)}, ("σ [MPa]", "t"): np.diag(-np.array([1, 4]) / x ** 2)}

        result = cascade.solve({
            "parameters": {"n": 3},
            "variables": {"t": {"size": 2, "lower": 0.1, "upper": 9}},
            "elements": {"rods": {"minimize": "mass", "constraints": ["stress <= 2"], "model": {
                "python": rods, "gradients": True, "inputs": ["t", {"name": "n", "as": "count"}],
                "outputs": ["mass", {"name": "stress", "as": "σ [MPa]", "size": 2}]}}},
        })
        self.assertEqual((result.status, kinds), ("converged", {(list, float, int)}))
        np.testing.assert_allclose(result.variables["t"], [0.5, 2], rtol=1e-5)

    def test_all_elements_are_called_in_the_callers_thread(self) -> None:
        threads = set()

        def part(x: float, centre: float) -> dict[str, float]:
            threads.add((os.getpid(), threading.get_ident()))
            return {"cost": (x - centre) ** 2}

        result = cascade.solve({"variables": {"x": {"lower": 0, "upper": 9}}, "elements": {
            f"part{centre}": {"minimize": "cost", "model": {
                "python": functools.partial(part, centre=centre), "inputs": ["x"], "outputs": ["cost"]}}
            for centre in (1, 2, 6)
        }})
        self.assertAlmostEqual(result.variables["x"], 3, 4)
        self.assertEqual(threads, {(os.getpid(), threading.get_ident())})

    def test_concurrency_overlaps_calls_and_leaves_no_thread(self) -> None:
        met, running, before = threading.Event(), [], set(threading.enumerate())
        calls = iter(range(10 ** 6))

        def waits(width: float, height: float) -> dict[str, float]:
            running.append(width)
            if len(running) > 1:
                met.set()
            if next(calls) == 1:  # the start may be run alone
                met.wait(PATIENCE)
            running.pop()
            return beam(width, height)

        self.assertAlmostEqual(cascade.solve(bracket(waits, concurrency=3)).objective, BEST, 3)
        self.assertTrue(met.is_set())
        for thread in set(threading.enumerate()) - before:
            thread.join(PATIENCE)
            self.assertFalse(thread.is_alive())

    def test_an_exception_is_a_failed_run_with_its_traceback(self) -> None:
        def meshes(width: float, height: float) -> dict[str, float]:
            if width < 2:
                raise ValueError("too thin to mesh")
            return beam(width, height)

        result = cascade.solve(bracket(meshes), max_rounds=15)
        self.assertLess(result.objective, 1.5 * BEST)
        failure = result.elements["arm"]["last_failure"]
        self.assertRegex(failure, r"(?s)^ValueError: too thin to mesh\n.*width=1.*test_callables.py.* in meshes")
        self.assertNotIn("cascade_mdo", failure)

    def test_a_model_that_fails_at_its_start_says_why(self) -> None:
        for function, cause in [
            (lambda width, height: sys.exit(3), "SystemExit: 3"),
            (lambda width, height: next(iter([])), "StopIteration"),
            (lambda w, h: {}, "unexpected keyword argument 'width'"),
            (lambda width, height: {"mass": 1}, "the result lacks 'stress'"),
            (lambda width, height: {"mass": 1, "stress": float("nan")}, 'output "stress" is NaN'),
        ]:
            with self.subTest(cause):
                result = cascade.solve(bracket(function))
                self.assertEqual(result.status, "failed")
                self.assertIn(cause, result.message)

    def test_a_model_may_solve_a_problem_of_its_own(self) -> None:
        def inner(width: float, height: float) -> dict[str, float]:
            return cascade.evaluate(bracket(), start={"width": width, "height": height}).outputs["arm"]

        self.assertEqual(cascade.evaluate(bracket(inner), start={"width": 2, "height": 50}).objective, 780)

    def test_only_a_connection_with_the_secret_is_obeyed(self) -> None:
        function = mock.Mock(return_value={"y": 4})
        server = _server.Server([_problem.Function(function, threaded=True)], mock.Mock())
        self.addCleanup(server.close)
        self.assertEqual(server.listener.getsockname()[0], "127.0.0.1")

        def ask(greeting: bytes) -> bytes:
            with socket.create_connection(server.listener.getsockname(), PATIENCE) as connection:
                connection.sendall(greeting + b"\n0\tfields 78:0:1:variable 79:0:1:output\t2.0\n")
                return connection.recv(100)

        self.assertEqual(ask(b"0" * len(server.secret)), b"")
        function.assert_not_called()
        self.assertEqual(ask(server.secret), b"ok 4.0\n")
