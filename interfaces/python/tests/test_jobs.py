"""Each of OpenCV's jobs but the plain pose, against OpenCV and against a planted truth."""
import unittest

import cv2
import numpy as np

from scenes import (CAMERA, LENSES, RVEC, TVEC, chessboard, holds, motion, pixels, scene, stations)
from supinf.vision import (calibrate_camera, calibrate_hand_eye, estimate_rigid, find_homography,
                           recover_pose, solve_pnp, undistort_points)

FISHEYE = np.array([0.05, -0.01, 0.002, 0])
PINHOLE = cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_K1 | cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_K3


def widths(bounds):
    return bounds[..., 1] - bounds[..., 0]


def boards(count):
    return [[part.astype(np.float32) for part in parts]
            for parts in zip(*(chessboard(f"left0{i + 1}") for i in range(count)))]


class Poses(unittest.TestCase):
    def test_an_unknown_focal_length_is_bounded(self):
        points, _, seen = scene(30, 0.2)
        for error in (1, None):
            pose = solve_pnp(points, seen, CAMERA * [[2, 2, 1]], error=error, focal=(100, 3000))
            self.assertTrue(pose.contains(RVEC, TVEC) and holds(pose.focal, CAMERA[0, 0]))
            self.assertLess(widths(pose.focal), 35)

    def test_a_fisheye_with_a_skew_holds_opencvs_projection(self):
        points = scene(30, 0)[0]
        camera = CAMERA + [[0, 20, 0], [0, 0, 0], [0, 0, 0]]
        seen = cv2.fisheye.projectPoints(points[:, None], RVEC, TVEC, CAMERA, FISHEYE,
                                         alpha=20 / CAMERA[0, 0])[0]
        pose = solve_pnp(points, seen, camera, FISHEYE, 0.1, fisheye=True)
        self.assertTrue(pose.contains(RVEC, TVEC) and widths(pose.tvec).max() < 0.01)
        self.assertFalse(solve_pnp(points, seen, CAMERA, FISHEYE, 0.1, fisheye=True))

    def test_each_point_may_have_its_own_error(self):
        points, seen = chessboard("left01-outliers")
        errors = np.ones(54)
        errors[[12, 29, 40]] = 100
        pose = solve_pnp(points, seen, CAMERA, error=errors)
        self.assertTrue(pose.contains(*cv2.solvePnP(*chessboard("left01"), CAMERA, None)[1:]))
        self.assertLess(widths(pose.tvec).max(), 7)
        self.assertFalse(solve_pnp(points, seen, CAMERA, error=np.roll(errors, 1)))

    def test_a_share_of_outliers_is_rounded_down(self):
        points, seen = chessboard("left01-outliers")
        self.assertFalse(solve_pnp(points, seen, CAMERA, error=1, outliers="5%"))
        self.assertEqual(list(solve_pnp(points, seen, CAMERA, error=1, outliers="5.6%").outliers),
                         [12, 29, 40])

    def test_a_rigid_motion_survives_nearly_all_matches_being_wrong(self):
        random = np.random.default_rng(1)
        first = random.uniform(0, 1, (1000, 3))
        second = cv2.transform(first[None], motion([1, 2, 0.5], TVEC)[:3])[0]
        second += random.uniform(-0.01, 0.01, second.shape)
        self.assertTrue(estimate_rigid(first, second).contains([1, 2, 0.5], TVEC))
        second[10:] = random.uniform(-1, 2, (990, 3))
        pose = estimate_rigid(first, second, error=0.02, outliers=990)
        self.assertTrue(pose.contains([1, 2, 0.5], TVEC) and widths(pose.tvec).max() < 0.15)
        self.assertEqual(list(pose.outliers), list(range(10, 1000)))

    def test_a_camera_on_a_hand_holds_the_truth_and_opencvs_answer(self):
        for seed, rvec in enumerate([[0.1, -0.2, 1.5], [0, np.pi, 0]]):
            given = stations(12, motion(rvec, [0.03, 0.05, 0.1]), seed)
            turn, shift = cv2.calibrateHandEye(*given, method=cv2.CALIB_HAND_EYE_HORAUD)
            for errors in ({"error": 0.002, "angle_error": 0.004}, {}):
                pose = calibrate_hand_eye(*given, **errors)
                self.assertEqual(pose.status, "feasible")
                self.assertTrue(pose.contains(rvec, [0.03, 0.05, 0.1]))
                self.assertTrue(pose.contains(cv2.Rodrigues(turn)[0], shift))
                self.assertLess(widths(np.r_[pose.rvec, pose.tvec]).max(), 0.04)

    def test_the_angle_error_bounds_the_angle_and_not_each_axis(self):
        turn, still = np.full(3, 0.016 / np.sqrt(3)), np.zeros((2, 3))
        for angle_error, fits in (0.012, False), (0.017, True):
            pose = calibrate_hand_eye(still, still, [turn, -turn], still, error=1,
                                      angle_error=angle_error, budget=0.05)
            self.assertEqual(pose.status == "feasible", fits)

    def test_two_views_find_their_least_error_without_a_prior(self):
        points = np.random.default_rng(0).uniform([-1, -1, 4], [1, 1, 6], (30, 3))
        second = pixels(points, [0.05, 0.1, 0], [-0.8, 0, 0.6]).round(1)
        pose = recover_pose(pixels(points, [0, 0, 0], [0, 0, 0]), second, CAMERA, timeout=2)
        self.assertTrue(pose.least_error < 0.1 and pose.contains([0.05, 0.1, 0], [-0.8, 0, 0.6]))


class Homographies(unittest.TestCase):
    def test_the_chessboards_hold_opencvs_and_name_the_wrong_corners(self):
        points, seen = chessboard("left01")
        theirs = cv2.findHomography(points[:, :2], seen)[0]
        found = find_homography(points[:, :2], seen)
        self.assertTrue(found.matrix.shape == (3, 3, 2) and found.contains(-3 * theirs))
        np.testing.assert_allclose(found.estimate, theirs, rtol=1e-3)
        seen = chessboard("left01-outliers")[1]
        found = find_homography(points[:, :2], seen, error=1, outliers=3)
        self.assertTrue(found.contains(theirs) and widths(found.matrix).max() < 2.1)
        self.assertEqual(list(found.outliers), [12, 29, 40])

    def test_the_origin_may_lie_beyond_the_horizon(self):
        truth = np.array([[-2, 0.1, 30], [0.2, -3, 50], [0, -0.01, 1]])
        first = np.random.default_rng(0).uniform(200, 400, (20, 2))
        found = find_homography(first, cv2.perspectiveTransform(first[None], truth), error=0.01)
        self.assertTrue(found.contains(truth) and widths(found.matrix)[:, :2].max() < 0.01)

    def test_a_confidence_narrows_it(self):
        random = np.random.default_rng(0)
        first = random.uniform(0, 700, (400, 2))
        second = first + random.normal(0, 0.3, (400, 2))
        worst, likely = (find_homography(first, second, error=2, confidence=level, budget=0.3)
                         for level in (None, 0.99))
        self.assertTrue(likely.confidence == 0.99 and likely.contains(np.eye(3)))
        self.assertLess(widths(likely.matrix).max(), widths(worst.matrix).max() / 2)

    def test_a_third_of_the_matches_may_be_wrong(self):
        random = np.random.default_rng(0)
        truth = np.array([[0.76, -0.3, 226], [0.33, 1, -77], [3.5e-4, -1e-5, 1]])
        first = random.uniform(0, 700, (90, 2))
        second = cv2.perspectiveTransform(first[None], truth)[0] + random.uniform(-1, 1, (90, 2))
        second[:30] = random.uniform(0, 700, (30, 2))
        found = find_homography(first, second, error=2, outliers=30)
        self.assertTrue(found.contains(truth) and widths(found.matrix).max() < 20)


class Undistortion(unittest.TestCase):
    def test_each_lens_gives_back_the_planted_rays(self):
        rays = np.c_[np.random.default_rng(0).uniform(-0.5, 0.5, (50, 2)), np.ones(50)]
        turn = cv2.Rodrigues(RVEC)[0]
        for lens in LENSES:
            seen = pixels(rays, [0, 0, 0], [0, 0, 0], lens)
            found = undistort_points(seen, CAMERA, lens, error=1e-9)
            self.assertTrue(holds(found.points, rays[:, :2]) and widths(found.points).max() < 1e-10)
            found = undistort_points(seen, CAMERA, lens, turn, CAMERA, error=0.5)
            self.assertTrue(holds(found.points, pixels(rays, RVEC, [0, 0, 0])))
            self.assertLess(widths(found.points).max(), 2.5)
        seen = cv2.fisheye.distortPoints(rays[None, :, :2].copy(), CAMERA, FISHEYE)
        found = undistort_points(seen, CAMERA, FISHEYE, error=1e-9, fisheye=True)
        self.assertTrue(holds(found.points, rays[:, :2]))

    def test_real_corners_hold_opencvs_and_a_pixel_past_the_fold_has_no_ray(self):
        seen = chessboard("left01-raw")[1]
        theirs = cv2.undistortPoints(seen[:, None], CAMERA, np.array(LENSES[2]), P=CAMERA)
        found = undistort_points(seen, CAMERA, LENSES[2], P=CAMERA, error=0.01)
        self.assertTrue(holds(found.points, theirs))
        found = undistort_points([[[300, 200]], [[3000, 0]]], CAMERA, [-0.3, 0, 0, 0], error=1)
        self.assertEqual(list(found.status), ["feasible", "inconsistent"])


class Calibrations(unittest.TestCase):
    def test_the_chessboards_bound_opencvs_pinhole_camera_and_its_poses(self):
        _, camera, _, rvecs, tvecs = cv2.calibrateCamera(*boards(5), (640, 480), None, None,
                                                         flags=PINHOLE)
        found = calibrate_camera(*boards(5), (640, 480), flags=PINHOLE, budget=0.05)
        self.assertEqual(found.status, "feasible")
        self.assertTrue(holds(found.camera_matrix, camera) and not found.dist_coeffs.any())
        self.assertLess(widths(found.camera_matrix).max(), 150)
        self.assertTrue(holds(found.rvecs, rvecs) and holds(found.tvecs, tvecs))
        self.assertLess(widths(found.tvecs).max(), 120)
        np.testing.assert_allclose(found.estimate.camera_matrix, camera, atol=0.05)

    def test_the_estimate_of_a_lens_is_opencvs_and_the_bounds_hold_the_truth(self):
        points, seen = boards(5)
        seen = [pixels(board, *cv2.solvePnP(board, own, CAMERA, None)[1:], LENSES[1]).round(1)
                for board, own in zip(points, seen)]
        for flags in (cv2.CALIB_FIX_K3 | cv2.CALIB_FIX_ASPECT_RATIO, cv2.CALIB_FIX_K3):
            _, camera, lens, *_ = cv2.calibrateCamera(points, seen, (640, 480), CAMERA.copy(), None,
                                                      flags=flags)
            found = calibrate_camera(points, seen, (640, 480), CAMERA, flags=flags, budget=0.02)
            self.assertEqual(found.status, "feasible")
            self.assertTrue(holds(found.camera_matrix, CAMERA))
            self.assertTrue(holds(found.dist_coeffs, LENSES[1] + [0]))
            np.testing.assert_allclose(found.estimate.camera_matrix, camera, atol=0.05)
            np.testing.assert_allclose(found.estimate.dist_coeffs, lens[0], atol=1e-3)
        self.assertTrue(holds(found.undistorted.camera_matrix, camera))
        self.assertLess(widths(found.undistorted.camera_matrix).max(), 40)

    def test_a_wrong_point_far_off_the_board_loses_no_camera(self):
        points, _ = boards(4)
        seen = [pixels(points[0].astype(float), rvec, [-100, -60, 400])
                for rvec in ([0.5, 0, 0], [0, 0.5, 0], [-0.4, 0.3, 0.1], [0.3, -0.5, 0])]
        points[1][7, 0] = 5e4
        found = calibrate_camera(points, seen, (640, 480), flags=PINHOLE, error=0.5, outliers=1,
                                 budget=0.02)
        self.assertTrue(holds(found.camera_matrix, CAMERA))

    def test_one_view_of_a_solid_target_is_enough(self):
        points = np.random.default_rng(0).uniform(-1, 1, (40, 3))
        found = calibrate_camera([points], [pixels(points, RVEC, [0, 0, 4])], (640, 480),
                                 flags=PINHOLE, error=0.2)
        self.assertTrue(holds(found.camera_matrix, CAMERA) and holds(found.tvecs, [0, 0, 4]))
        self.assertLess(widths(found.camera_matrix).max(), 30)

    def test_what_no_model_covers_is_refused(self):
        points, seen = boards(2)
        for call, message in [
                (lambda: calibrate_camera(points, seen[:1], (640, 480)), "each of the views"),
                (lambda: calibrate_camera(points, seen, 640), "width, height"),
                (lambda: calibrate_camera(points, seen, (640, 480), flags=16384), "flags"),
                (lambda: find_homography(seen[0], seen[1], outliers="many"), "such as '5%'"),
                (lambda: find_homography(seen[0], seen[1], error=[1, 2]), "54 of them")]:
            with self.assertRaisesRegex(ValueError, message):
                call()
        with self.assertRaisesRegex(TypeError, "no keyword 'maxangle'"):
            recover_pose(*seen, CAMERA, maxangle=0.5)
