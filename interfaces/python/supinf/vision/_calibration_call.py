"""OpenCV's arguments for a calibration, and a first fit to them."""
import math
from fractions import Fraction
from typing import Any, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._inputs import Const, exact_floats
from .._results import Floats
from ._arguments import INTRINSICS, Outliers, as_matches, camera_limits, exact_camera, lens_consts
from ._calibration import CALIBRATION, LENS, Calibration, bound_calibration
from ._pose_calls import PNP
from ._query import ask

# OpenCV's flags.
_USE_GUESS, _FIX_ASPECT, _FIX_CENTRE, _ZERO_TANGENT, _FIX_FOCAL = 1, 2, 4, 8, 16
_FIX_K = {"k1": 32, "k2": 64, "k3": 128}
_FIX_K4_TO_K6 = 2048 | 4096 | 8192
_KNOWN_FLAGS = 255 | _FIX_K4_TO_K6

# The focal lengths that are considered, in sides of the image.
_FOCAL_LIMITS = 0.05, 100


def _camera_consts(size: Floats, given: dict[str, float], flags: int) -> dict[str, Const]:
    bounds = np.zeros((3, 3, 2))
    bounds[0, 0] = bounds[1, 1] = size.max() * np.array(_FOCAL_LIMITS)
    bounds[:2, 2, 1] = size
    for flag, names in (_FIX_FOCAL, ["fx", "fy"]), (_FIX_CENTRE, ["cx", "cy"]):
        for name in names if flags & flag else []:
            bounds[INTRINSICS[name]] = given[name]
    is_tied = flags & _FIX_ASPECT and not flags & _FIX_FOCAL
    aspect = Fraction(given["fy"]) / Fraction(given["fx"]) if is_tied else Fraction(0)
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


@standard_floats()
def calibrate_camera(object_points: Sequence[ArrayLike], image_points: Sequence[ArrayLike],
                     image_size: ArrayLike, camera_matrix: Optional[ArrayLike] = None,
                     dist_coeffs: Optional[ArrayLike] = None, *, flags: int = 0,
                     error: Optional[Any] = None, outliers: Outliers = 0,
                     **settings: Any) -> Calibration:
    """Every camera that puts each view's points near their pixels, and whose principal point is in
    the image and whose focal lengths are 0.05 to 100 times its longer side.

    The bounds are narrow only without distortion, which `flags` has to say, and then for a flat
    target with one z, or a few views. With a lens they are mostly those limits, and what is gained
    is a proved `estimate`, and the bounds of `undistorted`.

    `flags` may have OpenCV's CALIB_USE_INTRINSIC_GUESS, _FIX_ASPECT_RATIO, _FIX_PRINCIPAL_POINT,
    _FIX_FOCAL_LENGTH, _ZERO_TANGENT_DIST and _FIX_K1 to _FIX_K6. `error` may also be a list with
    a number or an array for each view."""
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
    if error is not None and np.iterable(error) and len(list(error)) == len(views):
        error = np.concatenate([own if np.ndim(own) else [own] * len(view)
                                for own, view in zip(error, views)])

    start = {"fx": size.max(), "fy": size.max(), "cx": (size[0] - 1) / 2, "cy": (size[1] - 1) / 2}
    if camera_matrix is not None and flags & (_USE_GUESS | _FIX_FOCAL | _FIX_ASPECT):
        given = exact_camera(camera_matrix)
        if given.pop("skew") or min(given["fx"], given["fy"]) < 0:
            raise ValueError("camera_matrix must have positive focal lengths and no skew")
        start = given if flags & _USE_GUESS else {**start, "fx": given["fx"], "fy": given["fy"]}
    known = lens_consts(dist_coeffs if flags & _USE_GUESS else None, False)
    if any(known.get(name) for name in ("k4", "k5", "k6")):
        raise ValueError("dist_coeffs may have only 5 numbers here")
    is_free = [not flags & _FIX_K.get(name, _ZERO_TANGENT) for name in LENS]
    values = [0.0 if name[0] == "p" and flags & _ZERO_TANGENT else float(known.get(name, 0))
              for name in LENS]
    consts: dict[str, Const] = {**_camera_consts(size, start, flags), "views": len(views)}
    job = CALIBRATION._replace(unknowns=6 * len(views) + 4 + sum(is_free))
    tables = {"coefficients": {"is_free": is_free, "value": values}}

    rough = ask(job, matches, consts, size.max(), 1, outliers, None, settings, tables=tables).query
    if not flags & (_USE_GUESS | _FIX_FOCAL):
        start = {**start, "fx": size.max(), "fy": size.max() * start["fy"] / start["fx"]}
    guess = rough.fit({**start, **{f"lens[{i}]": value for i, value in enumerate(values)},
                       **_first_poses(views, start, size.max())})
    return bound_calibration(ask(job, matches, consts, size.max(), error, outliers, None, settings,
                                 tables=tables, guess=guess))
