"""Prints the rows of a table for scripts.c: `solve_pnp` beside OpenCV's fit, on one thread. The
argument is the library."""
import os
import sys
import time

import cv2
import numpy as np

os.environ["SUPINF_LIBRARY"] = sys.argv[1]
sys.path.insert(0, "interfaces/python")
sys.dont_write_bytecode = True
from supinf.vision import solve_pnp  # noqa: E402

CAMERA = np.array([[533.4167, 0, 342.5352], [0, 533.4419, 234.7252], [0, 0, 1]])


def chessboard(name):
    table = np.loadtxt(f"examples/pose/{name}.csv", delimiter=",", skiprows=1)
    return np.c_[table[:, :2], np.zeros(len(table))], table[:, 2:].copy()


def scene(count, wrong):
    random = np.random.default_rng(count)
    points = random.uniform([-2, -1.5, 4], [2, 1.5, 9], (count, 3))
    pixels = cv2.projectPoints(points, np.array([0.1, -0.2, 0.05]), np.array([0.8, 0, 0.6]),
                               CAMERA, None)[0][:, 0] + random.uniform(-0.7, 0.7, (count, 2))
    pixels[:wrong] = random.uniform([0, 0], [640, 480], (wrong, 2))
    return points, pixels


def fit(points, pixels, outliers):
    """The pose and its covariance, but for the variance."""
    if outliers:
        _, rvec, tvec, kept = cv2.solvePnPRansac(points, pixels, CAMERA, None, reprojectionError=2)
        points = points[kept[:, 0]]
    else:
        _, rvec, tvec = cv2.solvePnP(points, pixels, CAMERA, None)
    slopes = cv2.projectPoints(points, rvec, tvec, CAMERA, None)[1][:, :6]
    return np.linalg.inv(slopes.T @ slopes)


def bound(points, pixels, outliers):
    pose = solve_pnp(points, pixels, CAMERA, error=1, outliers=outliers, threads=1)
    assert pose.result.search == "converged"


def milliseconds(call, *arguments):
    times = []
    while sum(times) < 0.5:
        start = time.perf_counter()
        call(*arguments)
        times.append(time.perf_counter() - start)
    return 1e3 * np.median(times)


cv2.setNumThreads(1)
for name, data, outliers in (("a chessboard", chessboard("left01"), 0),
                             ("a chessboard, none wrong", chessboard("left01"), 1),
                             ("a chessboard, 3 wrong", chessboard("left01-outliers"), 3),
                             ("1,000 matches", scene(1000, 0), 0),
                             ("100 matches, 50 wrong", scene(100, 50), 50)):
    ours, theirs = (milliseconds(call, *data, outliers) for call in (bound, fit))
    print(name, outliers, f"{ours:.1f}", "`solvePnPRansac`" if outliers else "`solvePnP`",
          f"{theirs:.2f}", f"{ours / theirs:.0f}", sep=" | ", flush=True)
