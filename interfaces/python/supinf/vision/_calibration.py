"""Bounds on a camera's calibration."""
import math
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._inputs import Const, exact_floats
from .._results import Floats, Result
from ._arguments import (INTRINSICS, Outliers, as_matches, camera_limits, exact_camera, lens_consts)
from ._fit import Fit, bounds_of
from ._pose import rotation_vector
from ._pose_calls import PNP
from ._query import Job, Query, ask

_NO_CAMERA = "no camera was found that fits. Wrong corners need outliers"
_JOB = Job("calibration.si", "view x y z u v", "uv", 2, 0, _NO_CAMERA)
_FLAT = _JOB._replace(model="flat_calibration.si", columns=_JOB.columns + " mx my")
_LENS = ["k1", "k2", "p1", "p2", "k3"]

# OpenCV's flags.
_USE_GUESS, _FIX_ASPECT, _FIX_CENTRE, _ZERO_TANGENT, _FIX_FOCAL = 1, 2, 4, 8, 16
_FIX_K = {"k1": 32, "k2": 64, "k3": 128}
_FIX_K4_TO_K6 = 2048 | 4096 | 8192
_KNOWN_FLAGS = 255 | _FIX_K4_TO_K6

# The focal lengths that are considered, in sides of the image.
_FOCAL_LIMITS = 0.05, 100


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
        bounds = np.stack([np.eye(3) if self else np.full((3, 3), np.nan)] * 2, -1)
        bounds[tuple(zip(*INTRINSICS.values()))] = bounds_of(self.result, *INTRINSICS)
        aspect = self._query.consts.get("aspect")
        if aspect:
            ends = bounds[0, 0] * float(aspect)
            bounds[1, 1] = ends * [1 - 1e-15, 1 + 1e-15] if aspect != 1 else ends
        return bounds

    @property
    def dist_coeffs(self) -> Floats:
        """5 x 2"""
        lens = (self._query.tables or {})["coefficients"]
        return np.array([bounds_of(self.result, f"lens[{i}]")[0] if is_free or not self else [value] * 2
                         for i, (is_free, value) in enumerate(zip(lens["is_free"], lens["value"]))])

    @cached_property
    def estimate(self) -> Optional[CalibrationEstimate]:
        """(camera_matrix, dist_coeffs, rvecs, tvecs) of a proved solution, to within rounding; or
        None if none was found. It is beside the least-squares fit wherever that is a solution."""
        box = {name: self.result.bounds.get(name, (-math.inf, math.inf))
               for name in self._query.guess or {}}
        found = self._query.solution(box) if self else None
        if not found:
            return None
        camera, lens = np.eye(3), (self._query.tables or {})["coefficients"]
        camera[tuple(zip(*INTRINSICS.values()))] = [found[name] for name in INTRINSICS]
        if self._query.consts.get("aspect"):
            camera[1, 1] = camera[0, 0] * float(self._query.consts["aspect"])
        views = [f"view[{i}]" for i in range(int(self._query.consts["views"]))]
        return CalibrationEstimate(
            camera, np.where(lens["is_free"], [found[f"lens[{i}]"] for i in range(5)], lens["value"]),
            np.array([rotation_vector(found, view) for view in views]),
            np.array([[found[f"{view}.t{axis}"] for axis in "xyz"] for view in views]))

    def _rows(self) -> dict[str, Floats]:
        return {**{name: self.camera_matrix[place] for name, place in INTRINSICS.items()},
                **{name: ends for name, ends in zip(_LENS, self.dist_coeffs) if ends.any()}}

    def _estimates(self) -> Optional[dict[str, float]]:
        if not self.estimate:
            return None
        return {**{name: self.estimate.camera_matrix[place] for name, place in INTRINSICS.items()},
                **dict(zip(_LENS, self.estimate.dist_coeffs))}

    def plot(self, image: Optional[ArrayLike] = None, view: int = 0) -> Any:
        """As `Pose.plot`, where the photograph is that of one view."""
        from ._plots import plot_fit
        return plot_fit(self, image, self._query.column("view")[:, 0] == view)


def _camera_consts(size: Floats, given: dict[str, float], flags: int) -> dict[str, Const]:
    bounds = np.zeros((3, 3, 2))
    bounds[0, 0] = bounds[1, 1] = size.max() * np.array(_FOCAL_LIMITS)
    bounds[:2, 2, 1] = size
    for flag, names in (_FIX_FOCAL, ["fx", "fy"]), (_FIX_CENTRE, ["cx", "cy"]):
        for name in names if flags & flag else []:
            bounds[INTRINSICS[name]] = given[name]
    is_tied = flags & _FIX_ASPECT and not flags & _FIX_FOCAL
    aspect = Fraction(given["fy"]) / Fraction(given["fx"]) if is_tied else 0
    return {**camera_limits(bounds), "aspect": aspect}


def _first_poses(views: list[Floats], camera: dict[str, float], size: float) -> dict[str, float]:
    """The best for each view through that camera. A fit from nowhere may end at a mirror image."""
    limits = {f"{name}_{end}": value for name, value in camera.items() for end in ("lo", "hi")}
    poses = {}
    for i, view in enumerate(views):
        best = ask(PNP, view, limits, size, 1, 0, None, {"threads": 1}).query.least()
        poses.update({name.replace("camera", f"view[{i}]"): ends[0]
                      for name, ends in (best or {}).items() if name.startswith("camera.")})
    return poses


def _bound_flat(query: Query, size: Floats) -> Result:
    views, places = query.column("view")[:, 0].astype(int), query.column("x", "y")
    middles = np.array([places[views == view].mean(0) for view in range(views.max() + 1)])[views]
    flat = replace(query, job=_FLAT, matches=np.c_[query.matches, middles], tables=None, guess=None)
    return flat.having(middle_u=size[0] / 2, middle_v=size[1] / 2, pixels=size.max() / 2,
                       length=abs(places - middles).max() or 1).bound()


@standard_floats()
def calibrate_camera(object_points: Sequence[ArrayLike], image_points: Sequence[ArrayLike],
                     image_size: ArrayLike, camera_matrix: Optional[ArrayLike] = None,
                     dist_coeffs: Optional[ArrayLike] = None, *, flags: int = 0,
                     error: Optional[Any] = None, outliers: Outliers = 0,
                     **settings: Any) -> Calibration:
    """Every camera that puts each view's points near their pixels, and whose principal point is in
    the image and whose focal lengths are 0.05 to 100 times its longer side.

    The bounds are narrow only for a flat target (z = 0) and a lens without distortion, which `flags`
    has to say. For any other they are mostly those limits, and `estimate` is what is gained.

    `flags` may have OpenCV's CALIB_USE_INTRINSIC_GUESS, _FIX_ASPECT_RATIO, _FIX_PRINCIPAL_POINT,
    _FIX_FOCAL_LENGTH, _ZERO_TANGENT_DIST and _FIX_K1 to _FIX_K6. An `error` for each point is a list
    with an array for each view."""
    size = exact_floats(image_size, "image_size").ravel()
    if size.shape != (2,) or not np.all((0 < size) & (size < math.inf)):
        raise ValueError("image_size must be (width, height)")
    if flags & ~_KNOWN_FLAGS:
        raise ValueError("flags may only fix parts of the camera matrix and of 5 coefficients")
    if len(object_points) != len(image_points) or not len(object_points):
        raise ValueError("object_points and image_points must have a list for each of the views")
    if camera_matrix is None and flags & (_USE_GUESS | _FIX_FOCAL):
        raise ValueError("those flags need a camera_matrix")
    views = [as_matches((points, 3, f"object_points[{i}]"), (pixels, 2, f"image_points[{i}]"))
             for i, (points, pixels) in enumerate(zip(object_points, image_points))]
    if min(map(len, views)) < 4:
        raise ValueError("each view needs at least 4 points")
    matches = np.c_[np.repeat(range(len(views)), [len(view) for view in views]), np.vstack(views)]
    if isinstance(error, (list, tuple, np.ndarray)) and np.ndim(error[0]):
        error = np.concatenate(error) if len(error) == len(views) else error

    start = {"fx": size.max(), "fy": size.max(), "cx": (size[0] - 1) / 2, "cy": (size[1] - 1) / 2}
    if camera_matrix is not None and flags & (_USE_GUESS | _FIX_FOCAL | _FIX_ASPECT):
        given = exact_camera(camera_matrix)
        if given.pop("skew") or min(given["fx"], given["fy"]) < 0:
            raise ValueError("camera_matrix must have positive focal lengths and no skew")
        start = given if flags & _USE_GUESS else {**start, "fx": given["fx"], "fy": given["fy"]}
    known = lens_consts(dist_coeffs if flags & _USE_GUESS else None, False)
    if any(known.get(name) for name in ("k4", "k5", "k6")):
        raise ValueError("dist_coeffs may have only 5 numbers here")
    lens = {"is_free": [not flags & _FIX_K.get(name, _ZERO_TANGENT) for name in _LENS],
            "value": [0.0 if name[0] == "p" and flags & _ZERO_TANGENT else float(known.get(name, 0))
                      for name in _LENS]}
    consts = {**_camera_consts(size, start, flags), "views": len(views)}
    job = _JOB._replace(unknowns=6 * len(views) + 4 + sum(lens["is_free"]))
    tables = {"coefficients": lens}

    rough = ask(job, matches, consts, size.max(), 1, outliers, None, settings, tables=tables).query
    if not flags & (_USE_GUESS | _FIX_FOCAL):
        start = {**start, "fx": size.max(), "fy": size.max() * start["fy"] / start["fx"]}
    guess = rough.fit({**start, "lens": lens["value"], **_first_poses(views, start, size.max())})
    asked = ask(job, matches, consts, size.max(), error, outliers, None, settings, tables=tables,
                guess=guess)
    is_flat = not (matches[:, 3].any() or any(lens["is_free"]) or any(lens["value"]))
    return Calibration(_bound_flat(asked.query, size) if is_flat else asked.query.bound(), asked)
