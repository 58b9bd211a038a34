"""The four commands on files and dicts, their keywords and their results."""

from __future__ import annotations

import datetime
import html
import json
import math
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import cascade_mdo as cascade
from support import BEST, REPOSITORY, Case, bracket, need

BOWL: dict[str, Any] = {
    "parameters": {"centre": [1, 2], "floor": 0},
    "variables": {"t": {"size": 2, "lower": -math.inf, "upper": 10}},
    "elements": {"bowl": {"minimize": "sum((t - centre)^2) + floor"}},
}


class Commands(Case):
    def test_a_file_gives_what_the_installed_command_prints(self) -> None:
        file = REPOSITORY / "examples/gp14.yaml"
        program = os.environ.get("CASCADE_PROGRAM", "cascade")
        printed = json.loads(subprocess.run([program, "solve", file, "--json"], capture_output=True).stdout)
        result = cascade.solve(file, spawn=True)
        self.assertEqual((result.status, result.objective), ("converged", printed["objective"]))
        self.assertEqual(result.variables, printed["variables"])
        self.assertEqual(result.links, printed["links"])
        self.assertEqual(result.to_dict().keys(), printed.keys())

    def test_the_package_needs_only_the_standard_library(self) -> None:
        site = str(Path(cascade.__file__).parent.parent)
        script = f"import sys; sys.path.append({site!r}); import cascade_mdo as c; r = c.solve({BOWL!r}); " \
                 "print(r.status); r.runs_dataframe()"
        done = subprocess.run([sys.executable, "-BIS", "-c", script.replace("-inf", "-99")], capture_output=True)
        self.assertEqual(done.stdout.strip(), b"converged")
        self.assertIn(b"a DataFrame needs pandas", done.stderr)

    def test_keywords_are_flags(self) -> None:
        result = cascade.solve(BOWL, set={"centre": (3, 4), "floor": 0.5}, fix={"t[1]": 5}, sensitivities=True,
                               timeout=600, worker_timeout=datetime.timedelta(minutes=1), resume=False, seed=None)
        self.assertAlmostEqual(result.objective, 1.5)
        self.assertAlmostEqual(result.variables["t"][0], 3)
        self.assertEqual(repr(result.variables["t[1]"]), "5.0")
        self.assertAlmostEqual(result.sensitivities["floor"], 1)

    def test_numpy_values_serve_in_a_problem_and_in_keywords(self) -> None:
        np = need("numpy")
        problem = {**BOWL, "variables": {"t": {"size": np.int64(2), "upper": np.array([np.inf, 2.5])}}}
        result = cascade.solve(problem, set={"centre": np.array([3.0, 4.0]), "floor": np.float32(0.5)})
        self.assertAlmostEqual(result.objective, 2.75)

    def test_a_dicts_files_lie_in_the_working_folder_which_stays_clean(self) -> None:
        Path("drag.csv").write_text("a,cd\n0,3\n1,1\n2,3\n")
        result = cascade.solve({
            "variables": {"α": {"start": 0.5}},
            "tables": {"drag": {"file": Path("drag.csv"), "inputs": ["a"], "output": "cd"}},
            "elements": {"wing 🛩": {"minimize": "drag(α)"}},
        }, spawn=True)
        self.assertAlmostEqual(result.variables["α"], 1, 4)
        self.assertEqual(os.listdir(), ["drag.csv"])
        self.assertEqual(os.listdir(self.temporary), [])

    def test_bad_input_raises_the_commands_message(self) -> None:
        cases: list[tuple[Any, dict[str, Any], str]] = [
            ("-absent.yaml", {}, "^-absent.yaml: there is no such file"),
            ({**BOWL, "elements": {"e": {"minimize": "flor"}}}, {}, '^element "e".*did you mean "floor"'),
            (BOWL, {"tolerence": 1e-3}, "no flag --tolerence"),
            (BOWL, {"tolerance": 0}, "--tolerance is 0"),
            (BOWL, {"resume": True}, "resume needs run_dir"),
            (BOWL, {"json": True}, "only for the command line"),
            (BOWL, {"progress": True}, "give a function"),
            ([BOWL], {}, "give the path of a problem file, or a dict"),
            ({**BOWL, "elements": {"e": {"minimize": len}}}, {}, r"\['minimize'\] is a callable"),
            ({**BOWL, "name": object()}, {}, r"problem\['name'\] is <object"),
            (BOWL, {"run_dir": ""}, "name is empty"),
            (bracket({"mass": 1}), {}, "give a function without calling it"),
            (bracket(timeout=5), {}, "takes no timeout"),
        ]
        for problem, options, message in cases:
            with self.subTest(message), self.assertRaisesRegex(cascade.InputError, message):
                cascade.solve(problem, **options)

    def test_any_other_end_is_a_result(self) -> None:
        self.assertEqual(cascade.solve(bracket(), max_rounds=1).status, "limit")
        self.assertEqual(cascade.solve(bracket(), set={"limit": 0.001}).status, "infeasible")

    def test_warnings_go_to_logging(self) -> None:
        with self.assertLogs("cascade_mdo", "WARNING") as logs:
            result = cascade.solve(BOWL, start={"t": 20})
        self.assertIn(result.warnings[0], logs.output[0])

    def test_progress_follows_the_rounds(self) -> None:
        seen: list[cascade.Progress] = []
        result = cascade.solve(bracket(), progress=seen.append, quiet=True, log_level="error")
        self.assertEqual([now.round for now in seen], list(range(1, result.rounds + 1)))
        self.assertAlmostEqual(seen[-1].objective, BEST, 3)

    def test_evaluate_takes_a_start_or_a_result(self) -> None:
        given = cascade.evaluate(bracket(), start={"width": 2, "height": 10})
        self.assertEqual((given.status, given.outputs["arm"]["stress"]), ("violated", 36))
        self.assertIn("strength", given.report())
        self.assertAlmostEqual(cascade.evaluate(bracket(), from_=cascade.solve(bracket())).objective, BEST, 3)

    def test_a_notebook_gets_the_report_even_of_a_pickled_result(self) -> None:
        result = pickle.loads(pickle.dumps(cascade.solve(bracket(), run_dir="run")))
        framed = re.fullmatch('<iframe [^>]*srcdoc="([^"]*)"></iframe>', result._repr_html_())
        assert framed
        self.assertEqual(html.unescape(framed[1]), Path("run/report.html").read_text("utf-8"))

    def test_runs_become_a_dataframe(self) -> None:
        need("pandas")
        problem = bracket()
        problem["elements"]["2nd/leg"] = {"constraints": ["sag <= 9"], "model": {
            "python": lambda height: {"sag": -1 / height}, "inputs": ["height"], "outputs": ["sag"]}}
        result = cascade.solve(problem)
        self.assertEqual(dict(result.runs_dataframe()["element"].value_counts()),
                         {name: element["runs"] for name, element in result.elements.items()})
        leg = result.runs_dataframe("2nd/leg")
        self.assertEqual((list(leg["sag"]), set(leg["status"])), (list(-1 / leg["height"]), {"ok"}))
        with self.assertRaisesRegex(cascade.InputError, "no runs of element 'leg'"):
            result.runs_dataframe("leg")

    def test_a_sweep_has_a_row_for_each_value(self) -> None:
        seen: list[cascade.SweepProgress] = []
        found = cascade.sweep(bracket(), vary={"limit": [0.001, 6, 24]}, progress=seen.append)
        self.assertEqual([row["status"] for row in found.rows], ["infeasible", "converged", "converged"])
        self.assertEqual(found.status, "converged")
        self.assertTrue(math.isnan(found.rows[0]["objective"]))
        self.assertAlmostEqual(found.rows[2]["objective"], BEST / 2, 3)
        self.assertEqual((seen[-1].done, seen[-1].total), (3, 3))
        self.assertIn("<svg", found.report())
        need("pandas")
        self.assertEqual(list(found.to_dataframe()["limit"]), [0.001, 6, 24])
        self.assertLessEqual({found.rows[1]["height"], found.rows[2]["height"]}, set(found.runs_dataframe()["height"]))

    def test_a_sweep_tells_of_its_first_point_without_an_answer(self) -> None:
        found = cascade.sweep(bracket(lambda width, height: 1 / 0), vary={"limit": "6:8:2"})
        self.assertEqual(found.status, "failed")
        self.assertIn("ZeroDivisionError", found.message)

    def test_a_front_runs_between_the_two_optima(self) -> None:
        front = cascade.tradeoff(BOWL, against="sum(t^2)", points=3, out="front")
        self.assertEqual(sorted(round(row["t"][1], 3) for row in front.rows)[::2], [0, 2])
        self.assertEqual(front.report(), Path("front/tradeoff.html").read_text("utf-8"))

    def test_the_manuals_examples_run(self) -> None:
        need("scipy"), need("pandas")
        for page in "README.md", "docs/python.md":
            blocks = re.findall(r"(?ms)^```python\n(.*?)^```$", (REPOSITORY / page).read_text("utf-8"))
            script = "".join(block for block in blocks if "openmdao" not in block)
            shown = re.findall(r"(?m)^print\(.*# (.*)$", script)
            printed = self.output(script).splitlines()
            self.assertTrue(shown)
            self.assertEqual([line for line in printed if line in shown or "Traceback" in line], shown, printed)
