"""Bounds on a pose."""
import math
import time
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._results import Bounds, Floats, Result
from ._arguments import as_vector
from ._fit import Fit, bounds_of, holds
from ._query import Asked, Box, Point

_RVEC = "report rvec = rotation_vector;"
_CENTRE = "report centre = inverse(motion) * point(0, 0, 0);"
# Up to this qw, the quaternions on both sides of a half turn are better taken as one piece.
_NEAR_HALF_TURN = 0.75


class PoseEstimate(NamedTuple):
    rvec: Floats
    tvec: Floats


def rotation_vector(point: Point, pose: str, half_turn: Floats = np.zeros(3)) -> Floats:
    """That of models/pose.si, in plain floats."""
    w, *rest = (point[f"{pose}.q{part}"] for part in "wxyz")
    axis = np.array(rest)
    if np.any(half_turn):
        w, axis = -float(axis @ half_turn), w * half_turn + np.cross(axis, half_turn)
    sine = math.hypot(*axis)
    return axis * (2 * math.atan2(sine, w) / sine) if sine else axis


@dataclass(frozen=True, repr=False, eq=False)
class Pose(Fit):
    """x' = R(rvec) x + tvec. Both are 3 x 2. Near a half turn, `rvec` may be longer than pi."""
    # The bounds of the query's unknowns, which differ from the result's after half a turn.
    _unknowns: Bounds

    @property
    def rvec(self) -> Floats:
        return bounds_of(self.result, "rvec.x", "rvec.y", "rvec.z")

    @property
    def tvec(self) -> Floats:
        return bounds_of(self.result, "camera.tx", "camera.ty", "camera.tz")

    @property
    def focal(self) -> Floats:
        """(lo, hi) of fx, from `solve_pnp`."""
        focal: Floats = bounds_of(self.result, "fx")[0]
        return focal

    @property
    def _box(self) -> Box:
        return {name: ends for name, ends in self._unknowns.items() if name[:4] != "rvec"}

    @cached_property
    def centre(self) -> Floats:
        """3 x 2: the point that the pose maps to the origin, which is where a camera stands."""
        found = self._query.bound(_CENTRE, within=self._box) if self else self.result
        return bounds_of(found, "centre.x", "centre.y", "centre.z")

    @cached_property
    def _solution(self) -> Optional[Point]:
        return self._query.solution(self._box) if self else None

    @property
    def estimate(self) -> Optional[PoseEstimate]:
        """(rvec, tvec) of a proved solution, to within rounding; or None if none was found. It is
        beside the least-squares fit wherever that is a solution."""
        found = self._solution
        if not found:
            return None
        half_turn = np.array([self._query.consts.get("half_" + axis, 0) for axis in "xyz"], float)
        return PoseEstimate(np.clip(rotation_vector(found, "camera", half_turn), *self.rvec.T),
                            np.array([found["camera.t" + axis] for axis in "xyz"]))

    @cached_property
    def clusters(self) -> list["Pose"]:
        """One for each separate answer, such as the two poses of a small flat marker. Together
        they hold every solution."""
        if not self:
            return []
        found = self._query.bound(_RVEC, within=self._box, clusters=True, level="search")
        return [Pose(replace(found, status="feasible" if part.proved else "bounded",
                             bounds=part.bounds, outliers=part.outliers, clusters=None),
                     self._asked, part.bounds) for part in found.clusters or []]

    @standard_floats()
    def contains(self, rvec: ArrayLike, tvec: ArrayLike) -> bool:
        """Whether that pose is in the box, whichever rotation vector stands for it."""
        turn, shift = as_vector(rvec, "rvec"), as_vector(tvec, "tvec")
        turns, angle = [turn], math.hypot(*turn)
        if angle > 1:  # below that, every other vector for it is longer than any in a box
            least = angle % math.tau
            turns += [turn / angle * least, turn / angle * (least - math.tau)]
        return holds(self.tvec, shift) and any(holds(self.rvec, vector) for vector in turns)

    def _rows(self) -> dict[str, Floats]:
        rows = {f"{name}.{axis}": bounds for name in ("rvec", "tvec")
                for axis, bounds in zip("xyz", getattr(self, name))}
        return {**rows, "focal": self.focal} if self._query.consts.get("aspect") else rows

    def _estimates(self) -> Optional[dict[str, float]]:
        if not self._solution or not self.estimate:
            return None
        values = [*self.estimate.rvec, *self.estimate.tvec, self._solution.get("fx", math.nan)]
        return dict(zip(self._rows(), values))


def _axis_of_half_turn(result: Result) -> Optional[str]:
    if not result or result.bounds["camera.qw"][1] > _NEAR_HALF_TURN:
        return None
    reaches = {axis: min(-result.bounds["camera.q" + axis][0], result.bounds["camera.q" + axis][1])
               for axis in "xyz"}
    axis = max(reaches, key=reaches.__getitem__)
    return axis if reaches[axis] > (1 - _NEAR_HALF_TURN) else None


def bound_pose(asked: Asked) -> Pose:
    """A pose that lies on both sides of a half turn is bounded again, as seen from that."""
    start, result = time.monotonic(), asked.query.bound(_RVEC)
    axis = _axis_of_half_turn(result)
    if not axis:
        return Pose(result, asked, result.bounds)
    most = result.bounds["camera.qw"][1]
    box = {name: ends for name, ends in result.bounds.items()
           if not name.startswith(("rvec", "camera.q"))}
    halved = asked._replace(query=asked.query.having(**{"half_" + axis: 1}))
    again = halved.query.bound(_RVEC, within={**box, "camera.q" + axis: (-most, most)},
                               timeout=asked.query.time_left(start))
    if not again:
        return Pose(again, asked, again.bounds)
    quaternion = {name: ends for name, ends in result.bounds.items() if name[:8] == "camera.q"}
    return Pose(replace(again, bounds=Bounds({**again.bounds, **quaternion})), halved, again.bounds)
