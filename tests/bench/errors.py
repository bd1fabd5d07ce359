"""Prints the rows of a table for scripts.c: each way to state the errors of simulated matches, with
its width, how often it held the truth, and its time. The argument is the library."""
import os
import sys
import time

import cv2
import numpy as np

os.environ["SUPINF_LIBRARY"] = sys.argv[1]
sys.path.insert(0, "interfaces/python")
sys.dont_write_bytecode = True
import supinf.vision  # noqa: E402

TRIALS = 30
FOCAL, SIGMA = 500, 0.5
CAMERA = np.diag([FOCAL, FOCAL, 1.0])
SQUARES = supinf.parse("""
    const most = 1; table t; pose m;
    function miss(point c, real u, real v) = (500 * c.x / c.z - u)^2 + (500 * c.y / c.z - v)^2;
    for r in t { (m * point(r.x, r.y, r.z)).z > 0; }
    m.tx in [-20, 20]; m.ty in [-20, 20]; m.tz in [-20, 20];
    sum(r in t: miss(m * point(r.x, r.y, r.z), r.u, r.v)) <= most;""")


def least_squares(points, pixels, errors):
    _, rvec, tvec = cv2.solvePnP(points, pixels, CAMERA, None)
    fitted, slopes = cv2.projectPoints(points, rvec, tvec, CAMERA, None)
    variance = np.sum((fitted[:, 0] - pixels) ** 2) / (pixels.size - 6)
    spread = np.sqrt(variance * np.diag(np.linalg.inv(slopes[:, :6].T @ slopes[:, :6]))[3:])
    return tvec + np.outer(spread, [-2.576, 2.576])


def bounded(confidence):
    return lambda points, pixels, errors: supinf.vision.solve_pnp(
        points, pixels, CAMERA, error=2 * abs(errors).max(), confidence=confidence, threads=1).tvec


def squares(points, pixels, errors):
    """The 99% quantile of the sum, were the errors Gaussian; by Wilson and Hilferty's formula."""
    ninth = 2 / (9 * errors.size)
    most = SIGMA ** 2 * errors.size * (1 - ninth + 2.326 * ninth ** 0.5) ** 3
    result = SQUARES.bound({"t": dict(zip("xyzuv", np.c_[points, pixels].T))}, {"most": most},
                           threads=1)
    return result.bounds.array("m")[4:] if result else np.full((3, 2), np.nan)


WAYS = {"least squares, 99%": least_squares, "`+/-`": bounded(None), "sum of squares": squares,
        "`confidence 0.99`": bounded(0.99)}


def scene(random, count, is_heavy):
    """Points, pixels and their errors, whose deviation is SIGMA; and the true translation."""
    seen = np.c_[random.uniform(-0.6, 0.6, (count, 2)), np.ones(count)]
    turn = cv2.Rodrigues(random.uniform(-0.5, 0.5, 3))[0]
    shift = random.uniform(-1, 1, 3) + [0, 0, 6]
    errors = SIGMA * (random.standard_t(3, (count, 2)) / 3 ** 0.5 if is_heavy
                      else random.normal(size=(count, 2)))
    points = (seen * random.uniform(4, 8, (count, 1)) - shift) @ turn
    return (points, FOCAL * seen[:, :2] + errors, errors), shift


def measure(way, scenes):
    widths, held, seconds = [], 0, []
    for data, truth in scenes:
        start = time.perf_counter()
        box = way(*data)
        seconds.append(time.perf_counter() - start)
        held += np.all((box[:, 0] <= truth) & (truth <= box[:, 1]))
        widths.append(np.median(np.ptp(box, axis=1) / np.ptp(least_squares(*data), axis=1)))
    return f"{np.nanmedian(widths):.1f} | {held} | {1e3 * np.median(seconds):.1f}"


for count in 100, 1000:
    generator = np.random.default_rng(count)
    kinds = [[scene(generator, count, is_heavy) for _ in range(TRIALS)] for is_heavy in (0, 1)]
    for name, way in WAYS.items():
        print(count, name, *(measure(way, scenes) for scenes in kinds), sep=" | ", flush=True)
