"""The calls that return a pose."""
import math
from fractions import Fraction
from typing import Any, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._inputs import Const, exact_floats
from .._results import Floats
from ._arguments import (Outliers, as_matches, as_motions, camera_bounds, camera_limits,
                         exact_camera, lens_consts)
from ._pose import Pose, bound_pose
from ._query import Job, Margin, ask, in_groups

_NO_POSE = ("no pose was found that puts the points in front of the camera and near their pixels. "
            "Wrong matches need outliers, a mirrored scene needs fy negated")
_NO_MOTION = "no motion was found that fits. Wrong ones need outliers"

_FIELDS = ["camera." + field for field in ("qx", "qy", "qz", "tx", "ty", "tz")]

PNP = Job("pnp.si", "x y z u v", "uv", 2, 6, _NO_POSE)
# The best motion is found long before all others are refuted, so the search may stop early.
_TWO_VIEWS = Job("two_views.si", "u1 v1 u2 v2", "uv", 1, 5,
                 _NO_POSE + ", a max_angle helps", Margin(2, 10),
                 "two_views_roughly.si", precision=0.2, seconds=3,
                 starts=tuple({**dict.fromkeys(_FIELDS, 0.0), "camera.qw": 1.0, name: sign}
                              for name in _FIELDS[3:] for sign in (1, -1)))
_RIGID = Job("rigid.si", "x y z u v w", "uvw", 3, 6, _NO_MOTION)
_HAND_EYE = Job("hand_eye.si", "gw gx gy gz x y z cw cx cy cz u v w", "u", 3, 6, _NO_MOTION)


def _bound(job: Job, matches: Floats, consts: dict[str, Const], size: float,
           error: Optional[ArrayLike], outliers: Outliers, confidence: Optional[float],
           by: Optional[ArrayLike], settings: dict[str, Any]) -> Any:
    return in_groups(
        lambda rows, errors, own: bound_pose(
            ask(job, rows, consts, size, errors, outliers, confidence, own)),
        matches, len(job.axes), error, by, settings)


def _with_focal(camera: Floats, focal: ArrayLike) -> dict[str, Const]:
    limits = exact_floats(focal, "focal")
    if limits.shape != (2,) or not 0 < limits[0] <= limits[1] or limits[0] == math.inf:
        raise ValueError("focal must be (lo, hi), with 0 < lo <= hi")
    if np.ptp(camera, axis=2).any() or camera[0, 1, 0] or camera[0, 0, 0] < 0:
        raise ValueError("focal needs a camera_matrix of numbers, with fx > 0 and no skew")
    return {"fx_lo": limits[0], "fx_hi": limits[1],
            "aspect": Fraction(camera[1, 1, 0]) / Fraction(camera[0, 0, 0])}


@standard_floats()
def solve_pnp(object_points: ArrayLike, image_points: ArrayLike, camera_matrix: ArrayLike,
              dist_coeffs: Optional[ArrayLike] = None, error: Optional[ArrayLike] = None,
              outliers: Outliers = 0, confidence: Optional[float] = None, *,
              focal: Optional[ArrayLike] = None, fisheye: bool = False,
              by: Optional[ArrayLike] = None, **settings: Any) -> Any:
    """A `Pose` with every pose that puts the points in front of the camera and near their pixels.

    `camera_matrix` may have a skew, as in `cv2.fisheye`; the rest of OpenCV ignores one. It may
    also be bounds, 3 x 3 x 2. With `focal` = (lo, hi), fx is unknown in that range, and only the
    matrix's ratio of fy to fx counts. No rotation turns a left-handed object into the camera's
    frame, so negate fy for one. With `fisheye`, the lens is that of `cv2.fisheye`.

    With a `confidence` such as 0.99 the errors are all in the pixels, independent and symmetric,
    and the box holds the true pose with at least that probability."""
    matches = as_matches((object_points, 3, "object_points"), (image_points, 2, "image_points"))
    camera = camera_bounds(camera_matrix)
    consts = {**camera_limits(camera), "skew": camera[0, 1, 0], **lens_consts(dist_coeffs, fisheye),
              **({} if focal is None else _with_focal(camera, focal))}
    size = abs(camera[[0, 1], [0, 1]]).max() if focal is None else float(consts["fx_lo"])
    job = PNP._replace(unknowns=6 + np.count_nonzero(np.ptp(camera, axis=2)) + (focal is not None))
    return _bound(job, matches, consts, size, error, outliers, confidence, by, settings)


@standard_floats()
def recover_pose(points1: ArrayLike, points2: ArrayLike, camera_matrix: ArrayLike,
                 error: Optional[ArrayLike] = None, outliers: Outliers = 0,
                 max_angle: Optional[float] = None, confidence: Optional[float] = None, *,
                 by: Optional[ArrayLike] = None, **settings: Any) -> Any:
    """A `Pose` with every motion from the first camera's frame to the second's, with a baseline of
    length one, that has the points in front of both. A `max_angle` in radians saves most of the
    time. Both pixels of a match are noisy, so a `confidence` narrows nothing."""
    matches = as_matches((points1, 2, "points1"), (points2, 2, "points2"))
    camera = exact_camera(camera_matrix)
    if camera.pop("skew"):
        raise ValueError("camera_matrix must have no skew here; use undistort_points first")
    if max_angle is not None and not max_angle >= 0:
        raise ValueError("max_angle must not be negative")
    consts: dict[str, Const] = {**camera, "max_angle": "pi" if max_angle is None else max_angle}
    return _bound(_TWO_VIEWS, matches, consts, max(abs(camera["fx"]), abs(camera["fy"])), error,
                  outliers, confidence, by, settings)


@standard_floats()
def estimate_rigid(src_points: ArrayLike, dst_points: ArrayLike, *,
                   error: Optional[ArrayLike] = None, outliers: Outliers = 0,
                   confidence: Optional[float] = None, by: Optional[ArrayLike] = None,
                   **settings: Any) -> Any:
    """A `Pose` with every rigid motion that takes the 3D points `src_points` near `dst_points`. The
    first count as exact, so `error` has to cover the errors of both. Nearly all may be outliers."""
    matches = as_matches((src_points, 3, "src_points"), (dst_points, 3, "dst_points"))
    return _bound(_RIGID, matches, {}, abs(matches).max(initial=0), error, outliers, confidence, by,
                  settings)


@standard_floats()
def calibrate_hand_eye(R_gripper2base: Sequence[ArrayLike], t_gripper2base: Sequence[ArrayLike],
                       R_target2cam: Sequence[ArrayLike], t_target2cam: Sequence[ArrayLike], *,
                       error: Optional[ArrayLike] = None, angle_error: Optional[float] = None,
                       outliers: Outliers = 0, **settings: Any) -> Pose:
    """Every pose from the camera's frame to the gripper's. A rotation is a matrix or a vector.

    The gripper's poses count as exact. At each station, the target's translation is off by a
    distance of at most `error`, and its rotation by at most `angle_error` radians. Each is chosen
    from the data if it is not given."""
    hand = as_motions(R_gripper2base, t_gripper2base, "gripper2base")
    eye = as_motions(R_target2cam, t_target2cam, "target2cam")
    if len(hand) != len(eye):
        raise ValueError(f"the lists must have one length, not {len(hand)} and {len(eye)}")
    matches = np.c_[hand, eye]
    if angle_error is None:
        # In place of the translations, which are not read, the spread is that of any rotations.
        turns = np.c_[matches[:, :-3], np.linspace([0, 0, 0], [math.pi, 0, 0], len(matches))]
        try:
            angle_error = ask(_HAND_EYE, turns, {"only_turns": 1}, 1, None, outliers, None,
                              settings).query.error
        except ValueError as fault:
            raise ValueError(str(fault).replace("give error", "give angle_error")) from None
    if not 0 <= angle_error < math.inf:
        raise ValueError("angle_error must be finite, and not negative")
    return bound_pose(ask(_HAND_EYE, matches, {"angle_error": angle_error},
                          abs(eye[:, 4:]).max(initial=0), error, outliers, None, settings))
