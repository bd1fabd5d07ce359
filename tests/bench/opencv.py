"""Prints the rows of a table for scripts.c: each call of supinf.vision beside OpenCV's, on one
thread. The argument is the library."""
import os
import sys
import time

import cv2
import numpy as np

os.environ["SUPINF_LIBRARY"] = sys.argv[1]
sys.path[:0] = ["interfaces/python", "interfaces/python/tests"]
sys.dont_write_bytecode = True
from scenes import (CAMERA, LENSES, RVEC, TVEC, chessboard, motion, pixels,  # noqa: E402
                    projections, scene, stations)
from supinf import vision  # noqa: E402


def milliseconds(call):
    times = []
    while sum(times) < 0.5:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return 1e3 * np.median(times), result


def compare(ours, data, arguments, theirs, call=None, **keywords):
    """Without `call`, OpenCV takes the same arguments."""
    own, found = milliseconds(lambda: getattr(vision, ours)(*arguments, threads=1, **keywords))
    assert found
    other = milliseconds(call or (lambda: getattr(cv2, theirs)(*arguments)))[0]
    is_open = hasattr(found, "result") and found.result.search != "converged"
    print(f"`{ours}`", data, f"{own:.1f}" + "†" * is_open, f"`{theirs}`", f"{other:.2f}",
          f"{own / other:.0f}", sep=" | ", flush=True)


def compare_poses():
    points, _, seen = scene(1000, 0.2)
    few, mixed = points[:100], seen[:100].copy()
    mixed[:50] = np.random.default_rng(0).uniform([0, 0], [640, 480], (50, 2))
    for data, matches, outliers in (("a chessboard", chessboard("left01"), 0),
                                    ("1,000 matches", (points, seen), 0),
                                    ("3 wrong corners", chessboard("left01-outliers"), 3),
                                    ("50 wrong of 100", (few, mixed), 50)):
        compare("solve_pnp", data, (*matches, CAMERA, None),
                "solvePnPRansac" if outliers else "solvePnP", error=1, outliers=outliers)
    lens = np.array([0.05, -0.01, 0.002, 0])
    bent = cv2.fisheye.projectPoints(few[:, None], RVEC, TVEC, CAMERA, lens)[0]
    compare("solve_pnp", "fisheye, 100", (few, bent, CAMERA, lens), "solvePnP",
            lambda: cv2.solvePnP(few, cv2.fisheye.undistortPoints(bent, CAMERA, lens), np.eye(3),
                                 None), error=1, fisheye=True)


def compare_calibrations():
    points, seen = ([part.astype(np.float32) for part in parts]
                    for parts in zip(*(chessboard(f"left0{i}") for i in range(1, 8))))
    pinhole = cv2.CALIB_ZERO_TANGENT_DIST | cv2.CALIB_FIX_K1 | cv2.CALIB_FIX_K2 | cv2.CALIB_FIX_K3
    for data, flags in ("7 views, pinhole", pinhole), ("with a lens", 0):
        compare("calibrate_camera", data, (points, seen, (640, 480)), "calibrateCamera",
                lambda: cv2.calibrateCamera(points, seen, (640, 480), None, None, flags=flags),
                error=1, flags=flags)
    compare("calibrate_hand_eye", "12 stations", stations(12, motion(RVEC, [0, 0, 0.1])),
            "calibrateHandEye", error=0.002, angle_error=0.004)


def compare_others():
    board, corners = chessboard("left01")
    compare("find_homography", "a chessboard", (board[:, :2].copy(), corners), "findHomography",
            error=1)
    points, first, second = scene(1000, 0.2)
    moved = cv2.transform(points[None], motion(RVEC, TVEC)[:3])[0]
    compare("estimate_rigid", "1,000 matches", (points, moved), "estimateAffine3D",
            lambda: cv2.estimateAffine3D(points, moved, force_rotation=True), error=0.02)
    pair = first[:30], second[:30]
    compare("recover_pose", "30 matches", (*pair, CAMERA), "recoverPose",
            lambda: cv2.recoverPose(cv2.findEssentialMat(*pair, CAMERA)[0], *pair, CAMERA), error=1)
    compare("triangulate_points", "1,000 points", (*projections(), first.T.copy(), second.T.copy()),
            "triangulatePoints", error=1)
    compare("undistort_points", "1,000 points",
            (pixels(points, [0, 0, 0], [0, 0, 0], LENSES[2]), CAMERA, np.array(LENSES[2])),
            "undistortPoints", error=1)


cv2.setNumThreads(1)
compare_poses()
compare_calibrations()
compare_others()
