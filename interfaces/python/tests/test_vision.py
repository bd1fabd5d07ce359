"""supinf.vision against OpenCV, and against the chessboards' known hulls."""
import csv
import pickle
import unittest

import cv2
import numpy as np

from scenes import CAMERA, LENSES, RVEC, TVEC, chessboard, holds, pixels, projections, scene
from supinf.vision import recover_pose, solve_pnp, triangulate_points


class Vision(unittest.TestCase):
    def test_two_views_of_many_matches_need_no_prior(self):
        _, first, second = scene(1000, 0.2)
        pose = recover_pose(first[:100], second[:100], CAMERA, error=1)
        self.assertTrue(pose.contains(RVEC, TVEC))
        self.assertLess(np.ptp(pose.rvec, axis=1).max(), 0.1)

    def test_a_confidence_narrows_a_pose_and_the_result_says_so(self):
        points, _, seen = scene(1000, 0.5)
        worst = solve_pnp(points, seen, CAMERA, error=4)
        likely = solve_pnp(points, seen, CAMERA, error=4, confidence=0.99)
        self.assertTrue(likely.contains(RVEC, TVEC))
        self.assertTrue(np.all(np.ptp(likely.tvec, axis=1) < np.ptp(worst.tvec, axis=1) / 10))
        self.assertEqual((worst.confidence, likely.confidence), (1, 0.99))
        self.assertIsNone(worst.result.confidence)
        self.assertEqual(likely.result.confidence.used, 2000)
        with self.assertRaisesRegex(ValueError, "at most 1"):
            solve_pnp(points, seen, CAMERA, error=4, confidence=99)

    def test_the_chessboards_come_within_three_percent_of_their_hulls(self):
        with open("examples/pose/pose-hull.csv") as file:
            hulls = list(csv.reader(file))[1:]
        self.assertEqual(len(hulls), 49)
        poses = {name: solve_pnp(*chessboard(name), CAMERA, error=1)
                 for name in {row[0] for row in hulls}}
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
            pose = solve_pnp(points, seen.astype(np.float32), CAMERA, lens, error=1)
            self.assertEqual((pose.status, pose.result.search), ("feasible", "converged"))
            self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))
            self.assertLess(np.ptp(pose.rvec, axis=1).max(), 0.03)
            _, rvec, tvec = cv2.solvePnP(points, seen, CAMERA, lens and np.array(lens))
            if np.abs(pixels(points, rvec, tvec, lens) - seen).max() < 0.999:
                self.assertTrue(holds(pose.rvec, rvec) and holds(pose.tvec, tvec))

    def test_outliers_are_named_or_refute_the_pose(self):
        points, seen = chessboard("left01-outliers")
        pose = solve_pnp(points, seen, CAMERA, error=1, outliers=3)
        self.assertTrue(pose)
        self.assertEqual(list(pose.outliers), [12, 29, 40])
        pose = solve_pnp(points, seen, CAMERA, error=1)
        self.assertFalse(pose or pose.contains([0, 0, 0], [0, 0, 400]))
        self.assertEqual((pose.status, pose.tvec.shape), ("inconsistent", (3, 2)))
        self.assertTrue(np.isnan(pose.rvec).all())

    def test_two_views_give_the_points_and_the_motion(self):
        points = np.random.default_rng(2).uniform([-2, -2, 4], [2, 2, 9], (40, 3))
        rvec, tvec = np.array([0.05, -0.2, 0.02]), np.array([0.8, 0, 0.6])
        first, second = pixels(points, [0, 0, 0], [0, 0, 0]), pixels(points, rvec, tvec)
        moved = CAMERA @ np.c_[cv2.Rodrigues(rvec)[0], tvec]
        found = triangulate_points(CAMERA @ np.eye(3, 4), -2 * moved, first[:, 0].T, second, 1)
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


class ChosenError(unittest.TestCase):
    def test_a_pose_is_held_at_any_size_of_noise_through_each_lens(self):
        for seed in range(24):
            noise, lens = [0.01, 0.7, 3][seed % 3], LENSES[seed % 4]
            points, _, seen = scene(8 + 2 * seed, noise, seed, lens)
            pose = solve_pnp(points, seen, CAMERA, lens)
            self.assertEqual(pose.status, "feasible")
            self.assertTrue(pose.contains(RVEC, TVEC))
            self.assertTrue(0.5 * noise < pose.least_error < pose.error < 8 * noise)

    def test_the_least_error_fits_and_a_smaller_does_not(self):
        points, seen = chessboard("left01")
        given = solve_pnp(points, seen, CAMERA, error=0.01)
        kept, seen[:] = seen.copy(), 0
        least = pickle.loads(pickle.dumps(given)).least_error
        self.assertEqual((given.status, given.error), ("inconsistent", 0.01))
        self.assertEqual(solve_pnp(points, kept, CAMERA).least_error, least)
        self.assertTrue(solve_pnp(points, kept, CAMERA, error=least))
        self.assertFalse(solve_pnp(points, kept, CAMERA, error=0.97 * least))

    def test_outliers_do_not_count_towards_it(self):
        points, seen = chessboard("left01-outliers")
        pose = solve_pnp(points, seen, CAMERA, outliers=3)
        self.assertEqual(list(pose.outliers), [12, 29, 40])
        self.assertLess(pose.error, 1)
        self.assertTrue(pose.contains(*cv2.solvePnP(*chessboard("left01"), CAMERA, None)[1:]))

    def test_exact_pixels_give_a_small_box_in_any_unit(self):
        for camera in (CAMERA, np.eye(3)):
            points, _, seen = scene(10, 0, camera=camera)
            pose = solve_pnp(points, seen, camera)
            self.assertTrue(pose.status == "feasible" and pose.contains(RVEC, TVEC))
            self.assertLess(np.ptp(pose.tvec, axis=1).max(), 1e-3)

    def test_two_views_hold_the_motion_and_the_points(self):
        points, first, second = scene(30, 1.5)
        pose = recover_pose(first, second, CAMERA, max_angle=0.3, gap=0.2)
        self.assertTrue(pose.status == "feasible" and pose.contains(RVEC, TVEC))
        self.assertFalse(recover_pose(first, second, CAMERA, 0.7 * pose.least_error, max_angle=0.3))
        found = triangulate_points(*projections(), first, second)
        self.assertTrue(found and holds(found.points, points))
        for share, fits in ((1.01, True), (0.99, False)):
            again = triangulate_points(*projections(), first, second, share * found.least_error)
            self.assertEqual((bool(again), again.least_error), (fits, found.least_error))

    def test_it_is_asked_for_where_the_data_cannot_say(self):
        points, first, second = scene(12, 0.5)
        thrice = np.tile(np.arange(3), 4)
        rectified = CAMERA @ np.eye(3, 4), CAMERA @ np.c_[np.eye(3), [-1, 0, 0]]
        nearly = rectified[0], CAMERA @ np.c_[np.eye(3), [-1, 1e-4, 0]]
        along_rows = first - np.c_[np.arange(100, 112), np.zeros(12)]
        for call, message in [
                (lambda: solve_pnp(points[:5], second[:5], CAMERA), "6 different matches"),
                (lambda: solve_pnp(points[thrice], second[thrice], CAMERA), "not 3"),
                (lambda: solve_pnp(points, second, CAMERA, outliers=7), "besides the outliers"),
                (lambda: solve_pnp(points, second[::-1], CAMERA), "no pose was found"),
                (lambda: solve_pnp(points * [1, 1, -1], second, CAMERA), "mirrored"),
                (lambda: recover_pose(first[:8], second[:8], CAMERA), "different matches"),
                (lambda: triangulate_points(*projections(), first[:1], second[:1]), "not 1"),
                (lambda: triangulate_points(*rectified, first, first - [30, 0]), "rectified"),
                (lambda: triangulate_points(*nearly, first, along_rows), "rectified")]:
            with self.assertRaisesRegex(ValueError, "give error.*" + message):
                call()


class Conventions(unittest.TestCase):
    def test_a_pose_is_contained_under_each_of_its_rotation_vectors(self):
        points = np.random.default_rng(3).uniform(-1, 1, (12, 3))
        axis, tvec = np.array([2, -3, 6]) / 7, np.array([0.1, 0.2, 6])
        for angle in (0, 0.5, 3, np.pi):
            pose = solve_pnp(points, pixels(points, angle * axis, tvec), CAMERA, error=0.5)
            for turns in (0, 1, -1, 3):
                rvec = (angle + 2 * np.pi * turns) * axis
                self.assertIs(pose.contains(rvec[:, None], tvec[None]), True)
                self.assertIs(pose.contains(rvec, tvec + [0, 0, 1]), False)
                self.assertFalse(pose.contains(np.roll(rvec + 0.1 * axis, 1), tvec))
        with self.assertRaisesRegex(ValueError, "rvec must be 3"):
            pose.contains(np.eye(3), tvec)

    def test_a_square_list_is_refused_where_it_can_be_read_both_ways(self):
        points, first, second = scene(3, 0)
        for call in (lambda: triangulate_points(*projections(), first[:2], second[:2], 1),
                     lambda: triangulate_points(*projections(), first[:2, None], second[:2].T, 1),
                     lambda: solve_pnp(points.T, second.T, CAMERA, error=1),
                     lambda: solve_pnp(points[:2].T, second[:2].T, CAMERA, error=1)):
            with self.assertRaisesRegex(ValueError, r"both ways.*\[:, None\]"):
                call()
        found = triangulate_points(*projections(), first[:2, None], second[None, :2], 1)
        self.assertTrue(holds(found.points, points[:2]))
        for given in ((points, second), (points[:, None], second.T)):
            pose = solve_pnp(*given, CAMERA, error=0.1, budget=0.01)
            self.assertTrue(pose.contains(RVEC, TVEC))

    def test_a_focal_length_may_be_negative(self):
        for signs in ([1, -1, 1], [-1, 1, 1], [-1, -1, 1]):
            points, first, second = scene(12, 0.3, camera=CAMERA * signs)
            self.assertTrue(solve_pnp(points, second, CAMERA * signs).contains(RVEC, TVEC))
            found = triangulate_points(*projections(CAMERA * signs), first, second)
            self.assertTrue(holds(found.points, points))
        _, first, second = scene(30, 0.3, camera=CAMERA * [1, -1, 1])
        pose = recover_pose(first, second, CAMERA * [1, -1, 1], max_angle=0.3, gap=0.2)
        self.assertTrue(pose.status == "feasible" and pose.contains(RVEC, TVEC))

    def test_the_front_of_a_camera_is_where_the_points_are(self):
        points = np.array([[1, 1, 5], [-1, 0, 6], [0, 1, 7], [0.5, 0, -5], [0, 0, 1e5]])
        first, second = pixels(points, [0, 0, 0], [0, 0, 0]), pixels(points, RVEC, TVEC)
        ahead = points[:, 2] > 0
        for mirror in (np.array([1, 1, 1, 1]), np.array([1, -1, 1, 1])):
            for scales in ((1, 1), (-1, 1), (1e-3, -40), (-1, -1)):
                cameras = [scale * matrix * mirror for scale, matrix in zip(scales, projections())]
                found = triangulate_points(*cameras, first, second, 1)
                self.assertFalse(found)
                self.assertEqual(list(np.flatnonzero(found.status == "inconsistent")), [3])
                self.assertTrue(holds(found.points[ahead], points[ahead] * mirror[:3]))
                self.assertGreater(found.points[4, 2, 0], 10)

    def test_a_far_point_alone_does_not_choose_the_front(self):
        cameras = CAMERA @ np.eye(3, 4), CAMERA @ np.c_[np.eye(3), [-1, 0, 0]]
        point = np.array([[0.0, 0, 1000]])
        first, second = pixels(point, [0, 0, 0], [0, 0, 0]), pixels(point, [0, 0, 0], [-1, 0, 0])
        found = triangulate_points(*cameras, first, second + [0.9, 0], 1)
        self.assertTrue(holds(found.points, point))
