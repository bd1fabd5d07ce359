"""Bounds on a camera's calibration."""
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._results import Floats, Result
from ._arguments import INTRINSICS
from ._fit import Fit, bounds_of
from ._middle import surrounded_middle, usual_distance
from ._points import undistort_points
from ._pose import rotation_vector
from ._pose_calls import solve_pnp
from ._query import Asked, Box, Job, Query, ask

_NO_CAMERA = "no camera was found that fits. Wrong corners need outliers"
CALIBRATION = Job("calibration.si", "view x y z u v", "uv", 2, 0, _NO_CAMERA, stays_at_guess=True)
_FLAT = CALIBRATION._replace(model="flat_calibration.si", columns=CALIBRATION.columns + " mx my")
LENS = ["k1", "k2", "p1", "p2", "k3"]

# With a lens, this is enough to prove a solution. A whole budget narrows no more.
_BUDGET_WITH_LENS = 0.05


class CalibrationEstimate(NamedTuple):
    camera_matrix: Floats
    dist_coeffs: Floats
    rvecs: Floats
    tvecs: Floats


@dataclass(frozen=True, repr=False, eq=False)
class Calibration(Fit):
    """Its points count on from one view to the next."""

    @property
    def camera_matrix(self) -> Floats:
        """3 x 3 x 2"""
        bounds: Floats = np.stack([np.eye(3) if self else np.full((3, 3), np.nan)] * 2, -1)
        bounds[tuple(zip(*INTRINSICS.values()))] = bounds_of(self.result, *INTRINSICS)
        aspect = self._query.consts.get("aspect")
        if aspect:
            ends = bounds[0, 0] * float(aspect)
            bounds[1, 1] = ends * [1 - 1e-15, 1 + 1e-15] if aspect != 1 else ends
        return bounds

    @property
    def dist_coeffs(self) -> Floats:
        """5 x 2"""
        lens = self._query.tables["coefficients"]
        return np.array([bounds_of(self.result, f"lens[{i}]")[0] if lens["is_free"][i] or not self
                         else [lens["value"][i]] * 2 for i in range(5)])

    @cached_property
    def _poses(self) -> Floats:
        """N x 6 x 2. Each view is bounded by itself, for every camera in the box."""
        query, lens = self._query, self.dist_coeffs
        views = query.column("view")[:, 0]
        if not self or np.ptp(lens, axis=1).any():
            anywhere = np.outer([4] * 3 + [np.inf] * 3, [-1, 1]) * (1 if self else np.nan)
            return np.array([anywhere] * int(query.consts["views"]))
        poses = solve_pnp(query.column("x", "y", "z"), query.column("u", "v"), self.camera_matrix,
                          lens[:, 0], query.errors,
                          int(query.consts["outliers"]), by=views, **query.settings)
        return np.array([np.r_[pose.rvec, pose.tvec] for pose in poses.values()])

    @property
    def rvecs(self) -> Floats:
        """N x 3 x 2, for the N views. Like `tvecs`, it says nothing if the lens is unknown."""
        return self._poses[:, :3]

    @property
    def tvecs(self) -> Floats:
        return self._poses[:, 3:]

    @cached_property
    def estimate(self) -> Optional[CalibrationEstimate]:
        """(camera_matrix, dist_coeffs, rvecs, tvecs) of a proved solution, to within rounding; or
        None if none was found. It is beside the least-squares fit wherever that is a solution."""
        found = self._query.solution(_box(self._query, self.result)) if self else None
        if not found:
            return None
        camera, lens = np.eye(3), self._query.tables["coefficients"]
        camera[tuple(zip(*INTRINSICS.values()))] = [found[name] for name in INTRINSICS]
        if self._query.consts.get("aspect"):
            camera[1, 1] = camera[0, 0] * float(self._query.consts["aspect"])
        views = [f"view[{i}]" for i in range(int(self._query.consts["views"]))]
        fitted = [found.get(f"lens[{i}]", 0) for i in range(5)]
        return CalibrationEstimate(
            camera, np.where(lens["is_free"], fitted, lens["value"]),
            np.array([rotation_vector(found, view) for view in views]),
            np.array([[found[f"{view}.t{axis}"] for axis in "xyz"] for view in views]))

    @cached_property
    def undistorted(self) -> "Calibration":
        """The calibration of a pinhole camera, from the pixels with the estimate's distortion taken
        out. Its bounds hold only if that correction is exact, and are far narrower."""
        query = self._query
        if not self.estimate:
            raise ValueError("there is no estimate of the lens")
        camera, lens = self.estimate[:2]
        boxes = undistort_points(query.column("u", "v")[:, None], camera, lens, P=camera,
                                 error=query.errors).points
        if not np.isfinite(boxes).all():
            raise ValueError("the estimate's lens folds over before it reaches every pixel")
        pixels = boxes.mean(2)
        errors = np.nextafter(abs(boxes - pixels[..., None]).max(2), np.inf)
        asked = ask(query.job, np.c_[query.matches[:, :-2], pixels], query.consts, query.size,
                    errors, int(query.consts["outliers"]), None, query.settings, guess=query.guess,
                    tables={"coefficients": {"is_free": [False] * 5, "value": [0.0] * 5}})
        return bound_calibration(asked)

    def _find_conflict(self) -> NDArray[np.int64]:
        return _easiest(self._query).conflict()

    def _notes(self) -> list[str]:
        if self.status == "bounded":
            return [f"no solution was found; the best fit has an error of {self.least_error:.3g}"]
        if _has_lens(self._query) and self.result.search != "converged":
            return ["with a lens these are little more than limits; see estimate and undistorted"]
        return super()._notes()

    def _rows(self) -> dict[str, Floats]:
        return {**{name: self.camera_matrix[place] for name, place in INTRINSICS.items()},
                **{name: ends for name, ends in zip(LENS, self.dist_coeffs) if ends.any()}}

    def _estimates(self) -> Optional[dict[str, float]]:
        if not self.estimate:
            return None
        return {**{name: self.estimate.camera_matrix[place] for name, place in INTRINSICS.items()},
                **dict(zip(LENS, self.estimate.dist_coeffs))}

    def plot(self, image: Optional[ArrayLike] = None, view: int = 0) -> Any:
        """As `Pose.plot`, where the photograph is that of one view."""
        from ._plots import plot_fit
        return plot_fit(self, image, self._query.column("view")[:, 0] == view)


def _has_lens(query: Query) -> bool:
    lens = query.tables["coefficients"]
    return any(lens["is_free"]) or any(lens["value"])


def _box(query: Query, result: Result) -> Box:
    return {name: result.bounds.get(name, (-math.inf, math.inf)) for name in query.guess or {}}


def _easiest(query: Query) -> Query:
    """The same question in the form that is bounded best."""
    if _has_lens(query):
        return replace(query, settings={"budget": _BUDGET_WITH_LENS, **query.settings})
    views, places = query.column("view")[:, 0].astype(int), query.column("x", "y")
    found = [surrounded_middle(places[views == view], int(query.consts["outliers"]))
             for view in range(views.max() + 1)]
    if np.ptp(query.column("z")) or any(middle is None for middle in found):
        return query
    middles = np.array(found)[views]
    flat = replace(query, job=_FLAT, matches=np.c_[query.matches, middles], tables={}, guess=None)
    middle_u, middle_v = query.column("u", "v").mean(0)
    return flat.having(middle_u=middle_u, middle_v=middle_v, pixels=query.size / 2,
                       length=2 * usual_distance(places, middles))


def bound_calibration(asked: Asked) -> Calibration:
    query = asked.query
    result = _easiest(query).bound()
    if result.status == "bounded" and query.solution_at_fit(_box(query, result), query.guess):
        result = replace(result, status="feasible")
    return Calibration(result, asked)
