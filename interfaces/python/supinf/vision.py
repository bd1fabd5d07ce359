"""Camera jobs with OpenCV's arguments and conventions. Each runs a model in `supinf/models`.

`error` is the most by which a pixel is off, along each axis. Without it, a call takes a multiple of
the least error that fits, or raises ValueError if the matches cannot tell. Further keywords are the
settings of `Model.bound`. Each bound is (lo, hi), in the last axis of its array.
"""
import math
import time
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from pathlib import Path
from typing import Any, Callable, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._camera_pair import focal_length, front_sides, least_errors
from ._float_mode import standard_floats
from ._inputs import Const, exact_floats
from ._model import Model, parse
from ._results import Floats, Result

__all__ = ["Points", "Pose", "recover_pose", "solve_pnp", "triangulate_points"]

# An error below this many focal lengths counts as none. It is some roundings of a float32.
_NO_ERROR = 1e-6
# A least error above this share of the pixels' spread is no noise: the model does not fit.
_MISFIT = 0.1


class _Margin(NamedTuple):
    """The chosen error is the least that fits, times `factor` (1 + `few` / d), where d equations
    are left over after the fit. Below d = `fewest` the least error is too often small by chance.
    Larger numbers hold the truth more often, and give wider boxes."""
    factor: float
    few: float
    fewest: int


class _Job(NamedTuple):
    """The models of a pose and of its least error, and how far the search for the second goes.
    Where it stops short, the least error can only come out too large."""
    model: str
    error_model: str
    precision: float  # as a share of the least error
    seconds: float  # for each unit of the budget, which does not limit a search for an optimum
    equations: int  # of each match
    unknowns: int
    margin: _Margin


_PNP = _Job("pnp.si", "pnp_error.si", 0.02, 5, 2, 6, _Margin(1.5, 8, 6))
# The best motion is found long before all others are refuted, so the search may stop early.
_TWO_VIEWS = _Job("two_views.si", "two_views_error.si", 0.2, 3, 1, 5, _Margin(2, 10, 6))
# Only the error across the epipolar lines shows, and a box depends on all four of its coordinates.
_TRIANGULATION = _Margin(3, 8, 6)


@dataclass(frozen=True)
class Pose:
    """x' = R(rvec) x + tvec. Both are 3 x 2. If the status is "inconsistent" they are NaN, and the
    pose is false. `outliers` has the points that are wrong in every such pose, `result` the
    quaternion and the gap, and `error` the bound that was used."""
    status: str
    rvec: Floats
    tvec: Floats
    outliers: NDArray[np.int64]
    result: Result
    error: float
    _least_error: Callable[[], float] = field(repr=False, compare=False)

    def __bool__(self) -> bool:
        return bool(self.result)

    @property
    def confidence(self) -> float:
        """The least probability that the box holds the true pose, if the errors are as stated. It
        is 1 for the worst case."""
        return self.result.confidence.level if self.result.confidence else 1.0

    @cached_property
    def least_error(self) -> float:
        """The least error that a pose was found to fit, or infinity if none was. If the call was
        given an error, the search runs when this is first read."""
        return self._least_error()

    @standard_floats()
    def contains(self, rvec: ArrayLike, tvec: ArrayLike) -> bool:
        """Whether that pose is in the box, whichever rotation vector stands for it."""
        turn, shift = _vector(rvec, "rvec"), _vector(tvec, "tvec")
        turns, angle = [turn], math.hypot(*turn)
        if angle > 1:  # below that, every other vector for it is longer than any in a box
            least = angle % math.tau
            turns += [turn / angle * least, turn / angle * (least - math.tau)]
        return _holds(self.tvec, shift) and any(_holds(self.rvec, vector) for vector in turns)


@dataclass(frozen=True)
class Points:
    """`points` is N x 3 x 2, and NaN where the status is "inconsistent". The whole is false if any
    is. `error` is the bound that was used, and `least_error` the least at which the lines of every
    pair of rays meet."""
    status: NDArray[np.str_]
    points: Floats
    gap: Floats
    error: float
    least_error: float

    def __bool__(self) -> bool:
        return not np.any(self.status == "inconsistent")


@lru_cache(maxsize=None)
def _model(name: str) -> Model:
    path = Path(__file__).resolve().parent / "models" / name
    return parse(path.read_text(), str(path))


def _holds(bounds: Floats, values: Floats) -> bool:
    return bool(np.all((bounds[:, 0] <= values) & (values <= bounds[:, 1])))


def _vector(values: ArrayLike, what: str) -> Floats:
    array = exact_floats(values, what)
    if array.size != 3 or not np.isfinite(array).all():
        raise ValueError(f"{what} must be 3 finite numbers")
    return array.ravel()


def _rows(array: Floats, width: int, what: str) -> Floats:
    """N x `width`, from that, N x 1 x `width`, 1 x N x `width`, or else `width` x N."""
    rows = array.T if array.ndim == 2 and array.shape[1] != width else array
    if not 2 <= rows.ndim <= 3 or rows.shape[-1] != width or (
            rows.ndim == 3 and 1 not in rows.shape[:2]):
        raise ValueError(f"{what} must be N x {width}, not {array.shape}")
    if not np.isfinite(rows).all():
        raise ValueError(f"{what} has a number that is not finite")
    return rows.reshape(-1, width)


def _matches(*lists: tuple[ArrayLike, int, str], columns_are_usual: bool = False) -> Floats:
    """A row for each match, from lists of points, each with its width and name. A square list has
    a point in each row, and is refused if its writer may have meant the columns."""
    arrays = [(exact_floats(points, what), width, what) for points, width, what in lists]
    columns_occur = any(array.ndim == 2 and array.shape[1] != width for array, width, _ in arrays)
    parts = [_rows(*given) for given in arrays]
    if len({len(part) for part in parts}) > 1:
        raise ValueError("the lists must have one length, not " + " and ".join(
            f"{len(part)} {what}" for part, (_, _, what) in zip(parts, arrays)))
    for array, width, what in arrays:
        if array.shape == (width, width) and (columns_are_usual or columns_occur):
            raise ValueError(
                f"{what} is {width} x {width}, which can be read both ways; pass {what}[:, None] "
                f"if each row is a point, or {what}.T[:, None] if each column is")
    return np.hstack(parts)


def _matrix(matrix: ArrayLike, columns: int, what: str) -> list[list[float]]:
    array = exact_floats(matrix, what)
    if array.shape != (3, columns) or not np.isfinite(array).all():
        raise ValueError(f"{what} must be 3 x {columns} and finite")
    rows: list[list[float]] = array.tolist()
    return rows


def _intrinsics(camera_matrix: ArrayLike) -> dict[str, float]:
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


def _check_error(error: Optional[float]) -> None:
    if error is not None and not 0 <= error < math.inf:
        raise ValueError("error must be finite, and not negative")


def _margin(margin: _Margin, matches: Floats, outliers: int, equations: int,
            unknowns: int) -> float:
    """The chosen error over the least. A repeated match says nothing new."""
    count = len(np.unique(matches, axis=0)) - outliers
    freedom = count * equations - unknowns
    if freedom < margin.fewest:
        needed = math.ceil((margin.fewest + unknowns) / equations)
        raise ValueError(
            f"give error, the most by which a pixel is off: it takes {needed} different matches"
            f"{' besides the outliers' if outliers else ''} to choose it from the data, "
            f"not {max(count, 0)}")
    return margin.factor * (1 + margin.few / freedom)


@standard_floats()
def _least_error(job: _Job, table: dict[str, Floats], consts: dict[str, Const], unit: float,
                 budget: float = 1, timeout: float = math.inf, threads: int = 0,
                 **_: Any) -> float:
    limits: dict[str, Const] = {"unit": unit, "ceiling": _spread(table) + unit}
    found = _model(job.error_model).solve(
        {"matches": table}, {**consts, **limits}, precision=job.precision,
        timeout=min(timeout / 2, job.seconds * max(budget, 1)), threads=threads)
    return min((best.bounds["error"][1] for best in found.solutions), default=math.inf)


def _spread(table: dict[str, Floats]) -> float:
    """The longest side of the pixels' box. With so much error, they could all be one."""
    return max((float(np.ptp(column)) for name, column in table.items()
                if name[0] in "uv" and len(column)), default=0)


def _bound_pose(job: _Job, matches: Floats, names: list[str], camera_matrix: ArrayLike,
                consts: dict[str, Const], error: Optional[float], outliers: int,
                confidence: Optional[float], settings: dict[str, Any]) -> Pose:
    _check_error(error)
    if confidence is not None and (isinstance(confidence, str) or not 0 < confidence <= 1):
        raise ValueError("confidence must be a number above 0 and at most 1")
    if outliers < 0 or outliers != int(outliers):
        raise ValueError("outliers must be whole, and not negative")
    intrinsics, table = _intrinsics(camera_matrix), dict(zip(names, matches.T))
    consts = {**consts, **intrinsics, "outliers": int(outliers)}
    unit = _NO_ERROR * max(abs(intrinsics["fx"]), abs(intrinsics["fy"]))
    least_error = partial(_least_error, job, table, consts, unit, **settings)
    if error is None:
        margin = _margin(job.margin, matches, int(outliers), job.equations, job.unknowns)
        start, least = time.monotonic(), least_error()
        error, least_error = margin * max(least, unit), partial(float, least)
        if not least < _MISFIT * _spread(table):
            raise ValueError(
                "give error, the most by which a pixel is off: no pose was found that puts the "
                "points in front of the camera and near their pixels. Wrong matches need outliers, "
                "a mirrored scene needs fy negated, or the search needs more budget or time")
        left = settings.get("timeout", math.inf) - (time.monotonic() - start)
        settings = {**settings, "timeout": max(left, 0)}
    consts = {**consts, "error": error, "level": confidence or 1}
    result = _model(job.model).bound({"matches": table}, consts, **settings)
    if result:
        rvec = np.array([result.bounds["rvec." + axis] for axis in "xyz"])
        tvec = np.array([result.bounds["camera.t" + axis] for axis in "xyz"])
    else:
        rvec, tvec = np.full((2, 3, 2), np.nan)
    return Pose(result.status, rvec, tvec, result.outliers, result, float(error), least_error)


@standard_floats()
def solve_pnp(object_points: ArrayLike, image_points: ArrayLike, camera_matrix: ArrayLike,
              dist_coeffs: Optional[ArrayLike] = None, error: Optional[float] = None,
              outliers: int = 0, confidence: Optional[float] = None, **settings: Any) -> Pose:
    """Every pose that projects all the points, but for so many outliers, near their pixels. With a
    `confidence` such as 0.99 the errors are all in the pixels, independent and symmetric, and the
    box holds the true pose with at least that probability."""
    matches = _matches((object_points, 3, "object_points"), (image_points, 2, "image_points"))
    return _bound_pose(_PNP, matches, ["x", "y", "z", "u", "v"], camera_matrix, _lens(dist_coeffs),
                       error, outliers, confidence, settings)


@standard_floats()
def recover_pose(points1: ArrayLike, points2: ArrayLike, camera_matrix: ArrayLike,
                 error: Optional[float] = None, outliers: int = 0,
                 max_angle: Optional[float] = None, confidence: Optional[float] = None,
                 **settings: Any) -> Pose:
    """Every motion from the first camera's frame to the second's, with a baseline of length one,
    that has the points in front of both. A `max_angle` in radians saves most of the time.
    Both pixels of a match are noisy, so a `confidence` narrows nothing, as the result says."""
    matches = _matches((points1, 2, "points1"), (points2, 2, "points2"))
    return _bound_pose(_TWO_VIEWS, matches, ["u1", "v1", "u2", "v2"], camera_matrix,
                       {"max_angle": "pi" if max_angle is None else max_angle}, error, outliers,
                       confidence, settings)


@standard_floats()
def triangulate_points(proj_matr1: ArrayLike, proj_matr2: ArrayLike, proj_points1: ArrayLike,
                       proj_points2: ArrayLike, error: Optional[float] = None,
                       **settings: Any) -> Points:
    """Every place of each point in front of two cameras. The points are 2 x N, or else N x 2.
    A camera's front is the side that most of the points are on."""
    _check_error(error)
    cameras = np.array([_matrix(proj_matr1, 4, "proj_matr1"), _matrix(proj_matr2, 4, "proj_matr2")])
    matches = _matches((proj_points1, 2, "proj_points1"), (proj_points2, 2, "proj_points2"),
                       columns_are_usual=True)
    pixels = np.array([matches[:, :2], matches[:, 2:]])
    errors = least_errors(cameras, pixels)
    least = float(errors.max(initial=0))
    if error is None:
        error = least * _margin(_TRIANGULATION, matches, 0, equations=1, unknowns=0)
        # Matches that keep their rows show only how far the cameras are from being rectified.
        if min(least, *np.ptp(pixels[1] - pixels[0], axis=0)) < _NO_ERROR * focal_length(cameras):
            raise ValueError(
                "give error, the most by which a pixel is off: the matches keep exactly to their "
                "epipolar lines, rows or columns, as those of rectified stereo do, so their error "
                "does not show")
    sides = front_sides(cameras, pixels[:, errors <= float(error)], float(error))
    cameras[sides < 0] *= -1
    table = {f"m{i}{k}": cameras[:, i, k] for i in range(3) for k in range(4)}
    table["oriented"] = abs(sides)
    rows = _model("triangulation.si").bound_rows(
        dict(zip(["u1", "v1", "u2", "v2"], matches.T)), {"cameras": table}, {"error": error},
        **settings)
    return Points(rows.status, rows.bounds, rows.gap, float(error), least)
