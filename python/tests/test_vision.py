"""supinf.vision against OpenCV, and against the chessboards' known hulls."""
import csv
import subprocess
import sys
import tempfile
import unittest

import cv2
import numpy as np

from supinf.vision import recover_pose, solve_pnp, triangulate_points

CAMERA = np.array([[533.4167, 0, 342.5352], [0, 533.4419, 234.7252], [0, 0, 1]])
LENSES = [None, [-0.28, 0.025, 0.0012, -0.0001], [-0.28, 0.025, 0.0012, -0.0001, 0.16],
          [0.3, -0.1, 0.001, 0.002, 0.01, 0.5, -0.05, 0.02]]


def holds(bounds, values):
    values = np.reshape(values, bounds.shape[:-1])
    return bool(np.all((bounds[..., 0] <= values) & (values <= bounds[..., 1])))


def chessboard(name):
    table = np.loadtxt(f"examples/pose/{name}.csv", delimiter=",", skiprows=1)
    return np.c_[table[:, :2], np.zeros(len(table))], table[:, 2:].copy()


def pixels(points, rvec, tvec, lens=None):
    return cv2.projectPoints(points, np.array(rvec, float), np.array(tvec, float), CAMERA,
                             None if lens is None else np.array(lens))[0]


class Vision(unittest.TestCase):
    def test_the_chessboards_come_within_three_percent_of_their_hulls(self):
        with open("examples/pose/pose-hull.csv") as file:
            hulls = list(csv.reader(file))[1:]
        self.assertEqual(len(hulls), 49)
        poses = {name: solve_pnp(*chessboard(name), CAMERA) for name in {row[0] for row in hulls}}
        for name, unknown, inner_lo, inner_hi in hulls:
            lo, hi = poses[name].result.bounds["camera." + unknown]
            self.assertTrue(lo <= float(inner_lo) + 1e-8 and float(inner_hi) - 1e-8 <= hi)
            self.assertLessEqual(hi - lo, 1.03 * (float(inner_hi) - float(inner_lo)))
        for name, pose in poses.items():
            _, rvec, tvec = cv2.solvePnP(*chessboard(name), CAMERA, None)
            self.assertEqual((pose.status, pose.result.search), ("feasible", "converged"))
            self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))

    def test_a_planted_pose_and_opencvs_are_held_through_each_lens(self):
        random = np.random.default_rng(15)
        for trial, angle in enumerate([0, 0.01, 0.3, 1, 2, 3, 0.1, 1.5]):
            lens, axis = LENSES[trial % 4], random.normal(size=3)
            rvec, tvec = angle * axis / np.linalg.norm(axis), random.uniform(-3, 3, 3)
            points = (random.uniform([-2, -1.5, 5], [2, 1.5, 9], (30, 3)) - tvec) @ \
                cv2.Rodrigues(rvec)[0]
            seen = pixels(points, rvec, tvec, lens) + random.uniform(-0.5, 0.5, (30, 1, 2))
            pose = solve_pnp(points, seen.astype(np.float32), CAMERA, lens)
            self.assertEqual((pose.status, pose.result.search), ("feasible", "converged"))
            self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))
            self.assertLess(np.ptp(pose.rvec, axis=1).max(), 0.03)
            _, rvec, tvec = cv2.solvePnP(points, seen, CAMERA, lens and np.array(lens))
            if np.abs(pixels(points, rvec, tvec, lens) - seen).max() < 0.999:
                self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))

    def test_outliers_are_named_or_refute_the_pose(self):
        points, seen = chessboard("left01-outliers")
        self.assertEqual(list(solve_pnp(points, seen, CAMERA, outliers=3).outliers), [12, 29, 40])
        pose = solve_pnp(points, seen, CAMERA)
        self.assertEqual((pose.status, pose.tvec.shape), ("inconsistent", (3, 2)))
        self.assertTrue(np.isnan(pose.rvec).all())

    def test_two_views_give_the_points_and_the_motion(self):
        points = np.random.default_rng(2).uniform([-2, -2, 4], [2, 2, 9], (40, 3))
        rvec, tvec = np.array([0.05, -0.2, 0.02]), np.array([0.8, 0, 0.6])
        first, second = pixels(points, [0, 0, 0], [0, 0, 0]), pixels(points, rvec, tvec)
        moved = CAMERA @ np.c_[cv2.Rodrigues(rvec)[0], tvec]
        found = triangulate_points(CAMERA @ np.eye(3, 4), -2 * moved, first[:, 0].T, second)
        self.assertEqual(set(found.status), {"feasible"})
        self.assertTrue(holds(found.points, points) and found.gap.max() <= 0.01)
        pose = recover_pose(first, second, CAMERA, error=0.3, max_angle=0.4)
        self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))
        self.assertLess(np.ptp(pose.tvec, axis=1).max(), 0.2)

    def test_what_no_model_covers_is_refused(self):
        points, seen = chessboard("left01")
        for arguments, message in [((points, seen[1:], CAMERA), "one length"),
                                   ((seen, seen, CAMERA), "N x 3"),
                                   ((points, seen, CAMERA.T), "camera_matrix"),
                                   ((points, seen, CAMERA, np.ones(12)), "thin prism"),
                                   ((points, seen, CAMERA, None, -1), "negative")]:
            with self.assertRaisesRegex(ValueError, message):
                solve_pnp(*arguments)

    def test_the_example_goes_from_a_picture_to_a_plot(self):
        camera = np.array([[532.827, 0, 342.487], [0, 532.946, 233.856], [0, 0, 1]])
        lens = np.array([-0.28088, 0.02518, 0.00122, -0.00014, 0.16343])
        grid = np.mgrid[:480, :640][::-1].reshape(2, -1).T.astype(float)
        rays = cv2.undistortPoints(grid[:, None], camera, lens)[:, 0]
        squares = np.floor(400 * rays / 25) + [5, 3]  # the board faces the camera, 400 mm away
        dark = (squares.sum(1) % 2 == 0) & np.all((squares >= 0) & (squares < [10, 7]), axis=1)
        picture = cv2.GaussianBlur(np.where(dark, 20, 235).reshape(480, 640).astype(np.uint8),
                                   (0, 0), 1)
        with tempfile.TemporaryDirectory() as folder:
            cv2.imwrite(folder + "/board.png", picture)
            printed = subprocess.check_output([sys.executable, "examples/chessboard.py",
                                               folder + "/board.png", folder + "/plot.png"])
            self.assertEqual(cv2.imread(folder + "/plot.png").shape, (400, 1300, 3))
        words = printed.split()
        self.assertTrue(words[0] == b"feasible:" and float(words[2]) < 400 < float(words[4]))
