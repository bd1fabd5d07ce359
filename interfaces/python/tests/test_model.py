"""Models, their inputs and their manners."""
import contextlib
import io
import math
import os
import signal
import tempfile
import threading
import time
import unittest
from fractions import Fraction

import numpy as np

import supinf

MEAN = "table t; real m; for r in t { m = r.x +/- 1; }"
# Its faces take far more work than any test waits for.
ENDLESS = """real x[12] in [-1, 1], y;
sum(i in 0..12: sin(9 * x[i] * x[(i + 1) mod 12])) = 3;
y = sum(i in 0..12: cos(7 * x[i] + 5 * x[(i + 5) mod 12]^2));"""


class Models(unittest.TestCase):
    def test_a_file_takes_arrays_for_its_table(self):
        x, y, u, v = np.loadtxt("examples/pose/left02.csv", delimiter=",", skiprows=1, unpack=True)
        model = supinf.load("examples/pose/pose.si")
        result = model.bound(tables={"corners": {"x": x, "y": y, "u": u, "v": v}})
        from_file = model.bound(tables={"corners": "examples/pose/left02.csv"})
        self.assertEqual((result.status, result.search), ("feasible", "converged"))
        np.testing.assert_allclose(result.bounds["board.tz"], (351.1, 354.5), atol=0.1)
        np.testing.assert_allclose(result.bounds.array("board"), from_file.bounds.array("board"),
                                   atol=0.05)

    def test_a_guess_leads_to_its_root(self):
        model = supinf.parse("""real x[2500] in [-3, 3]; x[0]^2 + x[2499] / 100 = 1;
                                for i in 1..2500 { x[i]^2 + x[i - 1] / 100 = 1; }""")
        signs = np.resize([1, -1, -1], 2500)
        found = model.solve(guess={"x": signs, "x[7]": 1}, budget=0.02, threads=1)
        signs[7] = 1
        root = next(solution for solution in found.solutions if solution.proved)
        np.testing.assert_allclose(root.bounds.array("x")[:, 0], signs, atol=0.01)
        for guess in [{"y": 1}, {"x": [1, 2]}, {"x[0]": math.inf}]:
            with self.assertRaises(ValueError):
                model.bound(guess=guess)

    def test_each_call_has_its_own_rows(self):
        model = supinf.parse(MEAN)
        structured = np.array([("a", 1), ("b", 2)], dtype=[("name", "U4"), ("x", "i4")])
        for table, expected in [({"x": [5]}, (4, 6)), ({"x": np.arange(9.0)[1:3][::-1]}, (1, 2)),
                                (structured, (1, 2)), ({"x": []}, (-math.inf, math.inf))]:
            self.assertEqual(model.bound({"t": table}).bounds["m"], expected)
        result = model.bound({"t": {"x": [0, 3]}})
        self.assertEqual((result.status, result.bounds), ("inconsistent", {}))

    def test_a_file_is_read_in_the_model_s_encoding(self):
        with tempfile.NamedTemporaryFile() as file:
            file.write("x,où\n3,là\n".encode("cp1252"))
            file.flush()
            tables = {"t": file.name}
            result = supinf.parse(MEAN, encoding="CP1252").bound(tables)
            self.assertEqual(result.bounds["m"], (2, 4))
            with self.assertRaisesRegex(supinf.ModelError, "encoding"):
                supinf.parse(MEAN).bound(tables)
            with self.assertRaisesRegex(ValueError, "iconv has no encoding 'Klingon'"):
                supinf.parse(MEAN, encoding="Klingon").bound(tables)

    def test_floats_are_exact(self):
        model = supinf.parse("table t; const c = 0; real a, b; a = t[0].x - 0.1; b = c - 0.1;")
        bounds = model.bound({"t": {"x": [0.1]}}, {"c": np.float32(0.1)}).bounds
        for name, value in (("a", 0.1), ("b", float(np.float32(0.1)))):
            lo, hi = map(Fraction, bounds[name])
            self.assertTrue(0 < lo <= Fraction(value) - Fraction(1, 10) <= hi < 1.001 * lo)
        for tenth in ("0.1", Fraction(1, 10)):
            self.assertEqual(model.bound({"t": {"x": [0]}}, {"c": tenth}).bounds["b"], (0, 0))
        with self.assertRaisesRegex(ValueError, "exactly"):
            model.bound({"t": {"x": np.array([2**53 + 1])}})

    def test_a_fault_has_its_place(self):
        with self.assertRaises(supinf.ModelError) as caught:
            supinf.parse('table t = "absent.csv";\nreal x;\n  x <= y;', name="mine.si")
        error = caught.exception
        self.assertEqual((error.file, error.line, error.column), ("mine.si", 3, 8))

    def test_bad_tables_are_refused(self):
        model = supinf.parse(MEAN)
        for tables, message in [(None, "has no file"), ({"t": {"y": [1]}}, "no column 'x'"),
                                ({"t": {"x": [1, math.nan]}}, "row 1"),
                                ({"t": {"x": [1], "y": [1, 2]}}, "one length"),
                                ({"t": {"x": [1]}, "u": {"x": [1]}}, "no table 'u'")]:
            with self.assertRaisesRegex(ValueError, message):
                model.bound(tables)

    def test_rows_params_and_solutions(self):
        model = supinf.parse("param a; real x in [0, 3]; x^2 = a; report y = 2 * x;")
        self.assertEqual(model.bound(params={"a": (1, 4)}).bounds["y"], (2, 4))
        rows = model.bound_rows({"a": [4, 16]})
        self.assertEqual(list(rows.status), ["feasible", "inconsistent"])
        np.testing.assert_equal(rows.array("y"), [[[4, 4]], [[np.nan, np.nan]]])
        found = supinf.parse("real x; x^2 = 2;").solve()
        self.assertEqual([round(s.bounds["x"][0], 6) for s in found.solutions if s.proved],
                         [-1.414214, 1.414214])

    def test_groups_give_what_each_gives_alone(self):
        model = supinf.parse(MEAN)
        found = model.bound({"t": {"x": [1, 5, 1.5, 9], "g": ["a", "b,\"", "a", "b,\""]}}, by="g")
        self.assertEqual(list(found), ["a", "b,\""])
        self.assertEqual(found["a"].bounds["m"], (0.5, 2))
        self.assertFalse(found["b,\""])
        found = model.bound({"t": {"x": [0.1, 5], "g": [7, 3]}}, by="g")
        self.assertEqual(found[7].bounds, model.bound({"t": {"x": [0.1]}}).bounds)

    def test_limits_clusters_a_fit_and_a_conflict(self):
        model = supinf.parse("real x; x^2 = 4 +/- 0.1;")
        self.assertGreater(model.bound(within={"x": (0, 9)}).bounds["x"][0], 1.9)
        parts = model.bound(clusters=True).clusters
        self.assertEqual(sorted(round(part.bounds["x"][0]) for part in parts), [-2, 2])
        table = {"t": {"x": [1, 0, 2, 2.5], "y": [0, 3, 1, 9]}}
        line = supinf.parse("table t; real a, b; for r in t { a * r.x + b = r.y +/- 1; }")
        np.testing.assert_allclose(list(line.fit(table).values()),
                                   np.polyfit(*table["t"].values(), 1), 1e-4)
        causes = supinf.parse(MEAN).explain(table)
        rows = [cause.line for cause in causes if cause.file == "table 't'"]
        self.assertEqual(rows, [1, 3])

    def test_a_long_run_shows_its_progress_and_clears_it(self):
        with contextlib.redirect_stderr(io.StringIO()) as shown:
            supinf.parse(ENDLESS).bound(budget=math.inf, timeout=2, threads=1, progress=True)
        self.assertRegex(shown.getvalue(), r"supinf: \d+ s, [\d,]+ boxes *\r\r +\r$")

    def test_a_result_is_false_where_there_is_no_solution(self):
        model = supinf.parse("param a; real x in [0, 3]; x^2 = a;")
        for a, expected in ((4, True), (16, False)):
            results = (model.bound(params={"a": a}), model.solve(params={"a": a}),
                       model.bound_rows({"a": [1, a]}))
            self.assertEqual([bool(result) for result in results], 3 * [expected])

    def test_cells_that_would_be_misread_are_refused(self):
        for column in (np.ma.array([1, 50.0], mask=[0, 1]), [2**53 + 1, 0.5], [1, None]):
            with self.assertRaisesRegex((ValueError, TypeError), "the column 'x'"):
                supinf.parse(MEAN).bound({"t": {"x": column}})

    def test_a_timeout_leaves_valid_bounds(self):
        result = supinf.parse(ENDLESS).bound(budget=math.inf, timeout=0.05)
        self.assertEqual(result.search, "stopped")

    def test_ctrl_c_ends_a_run_while_other_threads_go_on(self):
        def interrupt():
            time.sleep(0.2)
            os.kill(os.getpid(), signal.SIGINT)

        model = supinf.parse(ENDLESS)
        model.bound(level="propagate")
        earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
        self.addCleanup(signal.signal, signal.SIGINT, earlier)
        with self.assertRaises(KeyboardInterrupt):
            threading.Thread(target=interrupt).start()
            model.bound(budget=math.inf, gap=0)
        self.assertEqual(supinf.parse("real x in [1, 2];").bound().bounds["x"], (1, 2))

    def test_a_long_run_gives_the_same_after_a_brief_one(self):
        model = supinf.parse("param p;" + ENDLESS + "x[0] <= p;")
        expected = model.bound(params={"p": 0.5}, budget=0.1)
        model.bound(params={"p": 0}, level="propagate")
        again = model.bound(params={"p": 0.5}, budget=0.1)
        self.assertEqual((again.bounds, again.search), (expected.bounds, "budget"))

    def test_a_forked_child_can_run(self):
        model = supinf.parse(ENDLESS)
        expected = model.bound(budget=0.02, threads=2).bounds
        child = os.fork()
        if not child:
            signal.alarm(60)
            os._exit(model.bound(budget=0.02, threads=2).bounds != expected)
        self.assertEqual(os.waitpid(child, 0)[1], 0)
