"""What a result of supinf.vision tells beyond its box, and the examples that show it."""
import re
import subprocess
import sys
import tempfile
import unittest

import cv2
import matplotlib
import numpy as np

from scenes import CAMERA, chessboard, holds, photograph, pixels, projections, scene
from supinf.vision import solve_pnp, triangulate_points

matplotlib.use("agg")
MARKER = 0.025 * np.array([[-1, 1, 0], [1, 1, 0], [1, -1, 0], [-1, -1, 0]])


class Results(unittest.TestCase):
    def test_a_marker_that_faces_the_camera_has_one_small_box(self):
        for rvec in ([np.pi, 0, 0], [0, -3.1, 0.1], [2.2, 2.2, 0.1], [-2.2, 2.25, 0]):
            tvec = [0.02, 0.01, 0.25]
            pose = solve_pnp(MARKER, pixels(MARKER, rvec, tvec), CAMERA, error=0.3)
            self.assertTrue(pose.contains(rvec, tvec) and pose.contains(*pose.estimate))
            self.assertLess(np.ptp(pose.rvec, axis=1).max(), 0.4)
            self.assertTrue(holds(pose.centre, -cv2.Rodrigues(np.array(rvec))[0].T @ tvec))

    def test_a_far_markers_two_poses_are_its_clusters(self):
        seen = pixels(MARKER, [2.5, 0.1, 0.2], [0.02, 0.01, 1])
        pose = solve_pnp(MARKER, seen, CAMERA, error=0.5)
        _, rvecs, tvecs, _ = cv2.solvePnPGeneric(MARKER, seen, CAMERA, None,
                                                 flags=cv2.SOLVEPNP_IPPE_SQUARE)
        owners = [[part.contains(*own) for part in pose.clusters] for own in zip(rvecs, tvecs)]
        self.assertEqual(sorted(owners), [[False, True], [True, False]])
        for part in pose.clusters:
            self.assertEqual(part.status, "feasible")
            self.assertLessEqual(abs(pixels(MARKER, *part.estimate) - seen).max(), 0.5 + 1e-9)

    def test_the_estimate_is_a_solution_and_opencvs_where_that_is_one(self):
        points, seen = chessboard("left01")
        _, rvec, tvec = cv2.solvePnP(points, seen, CAMERA, None)
        pose = solve_pnp(points, seen, CAMERA, error=1)
        np.testing.assert_allclose(np.ravel(pose.estimate), np.ravel([rvec, tvec]), rtol=1e-3)
        self.assertTrue(holds(pose.centre, -cv2.Rodrigues(rvec)[0].T @ tvec))
        error = 1.05 * pose.least_error
        self.assertGreater(abs(pixels(points, rvec, tvec)[:, 0] - seen).max(), error)
        estimate = solve_pnp(points, seen, CAMERA, error=error).estimate
        self.assertLessEqual(abs(pixels(points, *estimate)[:, 0] - seen).max(), error + 1e-9)

    def test_the_repr_rounds_outward(self):
        pose = solve_pnp(*chessboard("left01"), CAMERA, error=1)
        shown = np.array(re.findall(r"\[(\S+), (\S+)\]", repr(pose)), float)
        bounds = np.r_[pose.rvec, pose.tvec]
        self.assertTrue(holds(shown, bounds[:, 0]) and holds(shown, bounds[:, 1]))
        np.testing.assert_allclose(np.ptp(shown, axis=1), np.ptp(bounds, axis=1), rtol=0.05)

    def test_an_inconsistent_pose_names_points_that_conflict_by_themselves(self):
        points, seen = chessboard("left01-outliers")
        pose = solve_pnp(points, seen, CAMERA, error=1)
        self.assertTrue(len(pose.conflict) < 7 and {12, 29, 40} & set(pose.conflict))
        rows = pose.conflict
        self.assertFalse(solve_pnp(points[rows, None], seen[rows], CAMERA, error=1))
        self.assertRegex(repr(pose), r"points [\d ]+ conflict\n  the least error that fits is 3\d")
        self.assertEqual((pose.estimate, pose.clusters), (None, []))

    def test_groups_give_what_each_gives_alone(self):
        views = [chessboard(name) for name in ("left01", "left02", "left01-outliers")]
        order = np.random.default_rng(0).permutation(162)
        labels = np.repeat(["a", "b", "c"], 54)[order]
        points, seen = (np.vstack(parts)[order] for parts in zip(*views))
        poses = solve_pnp(points, seen, CAMERA, error=1, by=labels)
        self.assertEqual({label: bool(pose) for label, pose in poses.items()},
                         {"a": True, "b": True, "c": False})
        alone = solve_pnp(points[labels == "b"], seen[labels == "b"], CAMERA, error=1)
        np.testing.assert_equal(poses["b"].tvec, alone.tvec)

    def test_a_plot_has_the_bounds_and_marks_the_wrong_points(self):
        pose = solve_pnp(*chessboard("left01-outliers"), CAMERA, error=1, outliers=3)
        image, *charts = pose.plot(np.zeros((480, 640, 3), np.uint8)).axes
        self.assertEqual([text.get_text() for text in image.texts], ["12", "29", "40"])
        np.testing.assert_equal([chart.lines[0].get_xdata() for chart in charts],
                                np.r_[pose.rvec, pose.tvec])
        found = triangulate_points(*projections(), *scene(9, 0.1)[1:], 1)
        self.assertEqual([len(chart.collections[0].get_paths()) for chart in found.plot().axes],
                         [9, 9])


class Examples(unittest.TestCase):
    def test_they_go_from_photographs_to_a_calibration_and_a_plotted_pose(self):
        camera = np.array([[532.827, 0, 342.487], [0, 532.946, 233.856], [0, 0, 1]])
        lens = [-0.28088, 0.02518, 0.00122, -0.00014, 0.16343]

        def run(*arguments):
            printed = subprocess.check_output([sys.executable, *arguments], text=True)
            self.assertEqual(cv2.imread(plot).shape, (550, 1300, 3))
            return {name: np.array(ends, float)
                    for name, *ends in re.findall(r"(\S+) +\[(\S+), (\S+)\]", printed)}

        with tempfile.TemporaryDirectory() as folder:
            names, plot = [f"{folder}/{i}.png" for i in range(3)], folder + "/plot.png"
            for name, rvec in zip(names, [[0, 0, 0], [0.6, 0.2, 0.1], [-0.2, 0.6, 0]]):
                cv2.imwrite(name, photograph(camera, lens, rvec, [0, 0, 400]))
            self.assertTrue(holds(run("examples/chessboard.py", names[0], plot)["tvec.z"], 400))
            shown = run("examples/calibrate.py", plot, *names)
        self.assertTrue(holds(shown["fx"], 532.827) and np.ptp(shown["fx"]) < 300)
        np.testing.assert_allclose(shown["tvec.z"], 400, rtol=0.05)
