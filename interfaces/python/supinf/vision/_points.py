"""Bounds on each of many points."""
from collections import Counter
from dataclasses import dataclass
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._float_mode import standard_floats
from .._inputs import exact_floats
from .._results import Floats
from ._arguments import (as_matches, as_matrix, error_bounds, exact_camera, given_settings,
                         lens_consts)
from ._camera_pair import focal_length, front_sides, least_errors
from ._fit import error_text
from ._query import NO_ERROR, Margin, model_of

# Only the error across the epipolar lines shows, and a box depends on all four of its coordinates.
_TRIANGULATION = Margin(3)


@dataclass(frozen=True, repr=False, eq=False)
class Points:
    """`points` is N x 3 x 2 or N x 2 x 2, and NaN where the status is "inconsistent". The whole is
    false if any is. `error` is the bound that was used. After a triangulation, `least_error` is the
    least at which the lines of every pair of rays meet, to first order."""
    status: NDArray[np.str_]
    points: Floats
    gap: Floats
    error: Union[float, Floats]
    least_error: float = 0

    def __bool__(self) -> bool:
        return not np.any(self.status == "inconsistent")

    def __repr__(self) -> str:
        counts = [f"{count} {name}" for name, count in Counter(self.status).items()]
        lines = [f"Points: {', '.join(counts) or 'none'}, with {error_text(self.error)}"]
        boxes = self.points[self.status != "inconsistent"]
        sides = np.sort(np.ptp(boxes, axis=2).max(1, initial=0))
        if len(sides):
            lines += [f"a box's longest side is {sides[len(sides) // 2]:.3g} in the median, and "
                      f"{sides[-1]:.3g} at most"]
        if not self and self.least_error:
            lines += [f"the least error that fits is {self.least_error:.3g}"]
        return "\n  ".join(lines)

    def plot(self, image: Optional[ArrayLike] = None) -> Any:
        """A matplotlib figure of the boxes: pixels on any `image`, and points in space from above
        and from the front."""
        from ._plots import plot_points
        return plot_points(self.points, image)


def _as_given(error: ArrayLike) -> Union[float, Floats]:
    return np.array(error, float) if np.ndim(error) else float(np.asarray(error))


@standard_floats()
def triangulate_points(proj_matr1: ArrayLike, proj_matr2: ArrayLike, proj_points1: ArrayLike,
                       proj_points2: ArrayLike, error: Optional[ArrayLike] = None,
                       **settings: Any) -> Points:
    """Every place of each point in front of two cameras. The points are 2 x N, or else N x 2.
    A camera's front is the side that most of the points are on."""
    cameras = np.array([as_matrix(proj_matr1, 4, "proj_matr1"),
                        as_matrix(proj_matr2, 4, "proj_matr2")])
    matches = as_matches((proj_points1, 2, "proj_points1"), (proj_points2, 2, "proj_points2"),
                         columns_are_usual=True)
    pixels = np.array([matches[:, :2], matches[:, 2:]])
    errors = least_errors(cameras, pixels)
    least = float(errors.max(initial=0))
    if error is None:
        error = least * _TRIANGULATION.of(matches, 0, equations=1, unknowns=0)
        # Matches that keep their rows show only how far the cameras are from being rectified.
        if min(least, *np.ptp(pixels[1] - pixels[0], axis=0)) < NO_ERROR * focal_length(cameras):
            raise ValueError(
                "give error, the most by which a pixel is off: the matches keep exactly to their "
                "epipolar lines, rows or columns, as those of rectified stereo do, so their error "
                "does not show")
    bounds = error_bounds(error, len(matches), 2)
    largest = float(bounds.max(initial=0))
    sides = front_sides(cameras, pixels[:, errors <= largest], largest)
    cameras[sides < 0] *= -1
    table = {f"m{i}{k}": cameras[:, i, k] for i in range(3) for k in range(4)}
    table["oriented"] = abs(sides)
    rows = model_of("triangulation.si").bound_rows(
        dict(zip(["u1", "v1", "u2", "v2", "eu", "ev"], np.c_[matches, bounds].T)),
        {"cameras": table}, **given_settings(settings))
    return Points(rows.status, rows.bounds, rows.gap, _as_given(error), least)


@standard_floats()
def undistort_points(src: ArrayLike, camera_matrix: ArrayLike, dist_coeffs: Optional[ArrayLike],
                     R: Optional[ArrayLike] = None, P: Optional[ArrayLike] = None, *,
                     error: ArrayLike = 0, fisheye: bool = False, **settings: Any) -> Points:
    """Where each pixel would be without the lens: on the plane z = 1, turned by the matrix `R`, and
    then in the pixels of `P`. One that no ray before the lens's fold reaches is inconsistent."""
    pixels = as_matches((src, 2, "src"))
    turn = np.eye(3) if R is None else np.array(as_matrix(R, 3, "R"))
    camera = np.eye(3) if P is None else exact_floats(P, "P")
    table = {}
    projection = as_matrix(camera, 4 if camera.size == 12 else 3, "P")
    for name, matrix in ("r", turn.tolist()), ("m", projection):
        table.update({f"{name}{i}{k}": [matrix[i][k]] for i in range(3) for k in range(3)})
    rows = model_of("undistortion.si").bound_rows(
        dict(zip(["u", "v", "eu", "ev"], np.c_[pixels, error_bounds(error, len(pixels), 2)].T)),
        {"output": table}, {**exact_camera(camera_matrix), **lens_consts(dist_coeffs, fisheye)},
        **given_settings(settings))
    return Points(rows.status, rows.array("place"), rows.gap, _as_given(error))
