"""OpenCV's arguments, checked and in one shape."""
import math
import re
from fractions import Fraction
from numbers import Real
from typing import Any, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from .._inputs import Const, exact_floats
from .._results import Floats

Outliers = Union[int, str]
_SETTINGS = ["level", "gap", "budget", "timeout", "threads", "progress", "guess"]
INTRINSICS = {"fx": (0, 0), "fy": (1, 1), "cx": (0, 2), "cy": (1, 2)}


def as_vector(values: ArrayLike, what: str) -> Floats:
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


def as_matches(*lists: tuple[ArrayLike, int, str], columns_are_usual: bool = False) -> Floats:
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


def as_matrix(matrix: ArrayLike, columns: int, what: str) -> list[list[float]]:
    array = exact_floats(matrix, what)
    if array.shape != (3, columns) or not np.isfinite(array).all():
        raise ValueError(f"{what} must be 3 x {columns} and finite")
    rows: list[list[float]] = array.tolist()
    return rows


def camera_bounds(camera_matrix: ArrayLike) -> Floats:
    """3 x 3 x 2, from that or from 3 x 3."""
    given = exact_floats(camera_matrix, "camera_matrix")
    bounds = given if given.ndim == 3 else np.stack([given, given], -1)
    if bounds.shape != (3, 3, 2) or not np.isfinite(bounds).all():
        raise ValueError("camera_matrix must be 3 x 3 and finite")
    focal = bounds[[0, 1], [0, 1]]
    if (bounds[[1, 2, 2], [0, 0, 1]].any() or np.any(bounds[2, 2] != 1) or np.ptp(bounds[0, 1])
            or np.any(np.diff(bounds) < 0) or np.any(np.sign(focal).prod(1) <= 0)):
        raise ValueError("camera_matrix must be [[fx, skew, cx], [0, fy, cy], [0, 0, 1]]")
    return bounds


def exact_camera(camera_matrix: ArrayLike) -> dict[str, float]:
    bounds = camera_bounds(as_matrix(camera_matrix, 3, "camera_matrix"))
    return {name: float(bounds[place][0]) for name, place in {**INTRINSICS, "skew": (0, 1)}.items()}


def camera_limits(bounds: Floats) -> dict[str, Const]:
    """The consts of models/intrinsics.si."""
    return {f"{name}_{end}": float(bounds[place][k])
            for name, place in INTRINSICS.items() for k, end in enumerate(["lo", "hi"])}


def lens_consts(dist_coeffs: Optional[ArrayLike], fisheye: bool) -> dict[str, Const]:
    """Those of models/lens.si."""
    array = exact_floats([] if dist_coeffs is None else dist_coeffs, "dist_coeffs")
    if array.ndim == 2 and array.shape[0] > 2 and array.shape[1] == 2:
        if np.any(array[:, 0] != array[:, 1]):
            raise ValueError("dist_coeffs must be numbers, such as a calibration's estimate")
        array = array[:, 0]
    given = array.ravel().tolist()
    if not np.isfinite(array).all():
        raise ValueError("dist_coeffs has a number that is not finite")
    if fisheye:
        if len(given) not in (0, 4):
            raise ValueError("dist_coeffs of a fisheye must have 4 numbers")
        return {"fisheye": 1, **dict(zip(["k1", "k2", "k3", "k4"], given))}
    names = ["k1", "k2", "p1", "p2", "k3", "k4", "k5", "k6"]
    if len(given) not in (0, 4, 5, 8, 12, 14) or any(given[len(names):]):
        raise ValueError("dist_coeffs must have 4, 5 or 8 numbers: no thin prism and no tilt")
    return dict(zip(names, given))


def error_bounds(error: ArrayLike, count: int, axes: int) -> Floats:
    """count x axes"""
    given = exact_floats(error, "error")
    if not np.all((0 <= given) & (given < math.inf)):
        raise ValueError("error must be finite, and not negative")
    if given.ndim and (given.shape[0] != count or given.size not in (count, count * axes)):
        raise ValueError(f"error must be one number, or {count} of them, or {count} x {axes}")
    return np.broadcast_to(given.reshape(count, -1) if given.ndim and count else given.sum(),
                           (count, axes)).copy()


def outlier_count(outliers: Outliers, count: int) -> int:
    if isinstance(outliers, str):
        share = re.fullmatch(r" *(\d+\.?\d*|\.\d+) *% *", outliers)
        if not share or Fraction(share[1]) > 100:
            raise ValueError(f"outliers must be a count, or a share such as '5%', not {outliers!r}")
        return math.floor(Fraction(share[1]) * count / 100)
    if not isinstance(outliers, Real) or not 0 <= outliers < math.inf or outliers % 1:
        raise ValueError("outliers must be whole and not negative, or a share such as '5%'")
    return int(outliers)


def given_settings(settings: dict[str, Any]) -> dict[str, Any]:
    """Without those that are None."""
    for name in settings.keys() - _SETTINGS:
        raise TypeError(f"there is no keyword {name!r}; the settings are {', '.join(_SETTINGS)}")
    return {name: value for name, value in settings.items() if value is not None}


def check_confidence(confidence: Optional[float]) -> None:
    if confidence is not None and (isinstance(confidence, str) or not 0 < confidence <= 1):
        raise ValueError("confidence must be a number above 0 and at most 1")


def _quaternion(turn: Floats, what: str) -> Floats:
    if turn.size == 3:
        angle = math.hypot(*as_vector(turn, what))
        return np.append(math.cos(angle / 2), turn.ravel() * np.sinc(angle / math.tau) / 2)
    r = np.array(as_matrix(turn, 3, what))
    if not np.allclose(r @ r.T, np.eye(3), atol=1e-3) or np.linalg.det(r) < 0:
        raise ValueError(f"{what} is no rotation")
    across = (r - r.T)[[2, 0, 1], [1, 2, 0]]
    products: Any = np.block([[np.trace(r), across],
                              [across[:, None], r + r.T - np.trace(r) * np.eye(3)]])
    nearest: Floats = np.linalg.eigh(products)[1][:, -1]
    return nearest


def as_motions(turns: Sequence[ArrayLike], shifts: Sequence[ArrayLike], what: str) -> Floats:
    """A quaternion and a translation in each row, from matrices or rotation vectors."""
    if len(turns) != len(shifts):
        raise ValueError(f"R_{what} and t_{what} must have one length")
    return np.array([[*_quaternion(exact_floats(turn, "R_" + what), f"R_{what}[{i}]"),
                      *as_vector(shift, f"t_{what}[{i}]")]
                     for i, (turn, shift) in enumerate(zip(turns, shifts))]).reshape(-1, 7)
