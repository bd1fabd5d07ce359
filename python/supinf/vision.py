"""Camera jobs with OpenCV's arguments and conventions. Each runs a model in `supinf/models`.

`error` is the most by which a pixel is off, along each axis. Further keywords are the settings of
`Model.bound`. Each bound is (lo, hi), in the last axis of its array.
"""
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._inputs import Const, exact_floats
from ._model import Model, parse
from ._results import Floats, Result

__all__ = ["Points", "Pose", "recover_pose", "solve_pnp", "triangulate_points"]


@dataclass(frozen=True)
class Pose:
    """x' = R(rvec) x + tvec. Both are 3 x 2, and NaN if the status is "inconsistent". `outliers`
    has the points that are wrong in every such pose, and `result` the quaternion and the gap."""
    status: str
    rvec: Floats
    tvec: Floats
    outliers: NDArray[np.int64]
    result: Result


@dataclass(frozen=True)
class Points:
    """`points` is N x 3 x 2, and NaN where the status is "inconsistent"."""
    status: NDArray[np.str_]
    points: Floats
    gap: Floats


@lru_cache(maxsize=None)
def _model(name: str) -> Model:
    return parse((Path(__file__).parent / "models" / name).read_text(), name)


def _columns(points: ArrayLike, names: list[str], what: str) -> dict[str, Floats]:
    """As OpenCV takes them: N x k, N x 1 x k or 1 x N x k; or else k x N."""
    array, width = exact_floats(points, what), len(names)
    if array.ndim == 2 and array.shape[1] != width:
        array = array.T
    if not 2 <= array.ndim <= 3 or array.shape[-1] != width or (
            array.ndim == 3 and 1 not in array.shape[:2]):
        raise ValueError(f"{what} must be N x {width}, not {np.shape(points)}")
    return dict(zip(names, array.reshape(-1, width).T))


def _matrix(matrix: ArrayLike, columns: int, what: str) -> list[list[float]]:
    array = exact_floats(matrix, what)
    if array.shape != (3, columns) or not np.isfinite(array).all():
        raise ValueError(f"{what} must be 3 x {columns} and finite")
    rows: list[list[float]] = array.tolist()
    return rows


def _intrinsics(camera_matrix: ArrayLike) -> dict[str, Const]:
    (fx, skew, cx), (zero, fy, cy), last = _matrix(camera_matrix, 3, "camera_matrix")
    if skew or zero or last != [0, 0, 1] or not fx or not fy:
        raise ValueError("camera_matrix must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    return {"fx": fx, "fy": fy, "cx": cx, "cy": cy}


def _lens(dist_coeffs: Optional[ArrayLike]) -> dict[str, Const]:
    names = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"]
    given = [] if dist_coeffs is None else exact_floats(dist_coeffs, "dist_coeffs").ravel().tolist()
    if len(given) not in (0, 4, 5, 8, 12, 14) or any(given[len(names):]):
        raise ValueError("dist_coeffs must have 4, 5 or 8 numbers: no thin prism and no tilt")
    return dict(zip(names, given))


def _allowance(error: float, outliers: int) -> dict[str, Const]:
    if not 0 <= error < np.inf or outliers < 0 or outliers != int(outliers):
        raise ValueError("error must be finite, outliers whole, and neither negative")
    return {"error": error, "outliers": int(outliers)}


def _pose(result: Result) -> Pose:
    if result.status == "inconsistent":
        rvec, tvec = np.full((2, 3, 2), np.nan)
    else:
        rvec = np.array([result.bounds["rvec." + axis] for axis in "xyz"])
        tvec = np.array([result.bounds["camera.t" + axis] for axis in "xyz"])
    return Pose(result.status, rvec, tvec, result.outliers, result)


def solve_pnp(object_points: ArrayLike, image_points: ArrayLike, camera_matrix: ArrayLike,
              dist_coeffs: Optional[ArrayLike] = None, error: float = 1.0, outliers: int = 0,
              **settings: Any) -> Pose:
    """Every pose that projects all the points, but for so many outliers, near their pixels."""
    matches = {**_columns(object_points, ["x", "y", "z"], "object_points"),
               **_columns(image_points, ["u", "v"], "image_points")}
    consts = {**_intrinsics(camera_matrix), **_lens(dist_coeffs), **_allowance(error, outliers)}
    return _pose(_model("pnp.si").bound({"matches": matches}, consts, **settings))


def recover_pose(points1: ArrayLike, points2: ArrayLike, camera_matrix: ArrayLike,
                 error: float = 1.0, outliers: int = 0, max_angle: Optional[float] = None,
                 **settings: Any) -> Pose:
    """Every motion from the first camera's frame to the second's, with a baseline of length one,
    that has the points in front of both. A `max_angle` in radians saves most of the time."""
    matches = {**_columns(points1, ["u1", "v1"], "points1"),
               **_columns(points2, ["u2", "v2"], "points2")}
    consts: dict[str, Const] = {**_intrinsics(camera_matrix), **_allowance(error, outliers),
                                "max_angle": "pi" if max_angle is None else max_angle}
    return _pose(_model("two_views.si").bound({"matches": matches}, consts, **settings))


def triangulate_points(proj_matr1: ArrayLike, proj_matr2: ArrayLike, proj_points1: ArrayLike,
                       proj_points2: ArrayLike, error: float = 1.0, **settings: Any) -> Points:
    """Every place of each point in front of two cameras. The points are 2 x N, or else N x 2."""
    cameras = np.array([_matrix(proj_matr1, 4, "proj_matr1"), _matrix(proj_matr2, 4, "proj_matr2")])
    entries = {f"m{i}{k}": cameras[:, i, k] for i in range(3) for k in range(4)}
    params: dict[str, ArrayLike] = {}
    for view, points in (("1", proj_points1), ("2", proj_points2)):
        array = np.asarray(points)
        params.update(_columns(array.T if array.shape == (2, 2) else array,
                               ["u" + view, "v" + view], "proj_points" + view))
    rows = _model("triangulation.si").bound_rows(
        params, {"cameras": entries}, {"error": _allowance(error, 0)["error"]}, **settings)
    return Points(rows.status, rows.bounds, rows.gap)
