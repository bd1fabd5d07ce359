"""Bounds on a homography."""
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._results import Floats
from ._arguments import Outliers, as_matches, as_matrix
from ._fit import Fit, bounds_of, holds
from ._query import Job, ask, in_groups

_JOB = Job("homography.si", "x y u v", "uv", 2, 8,
           "no homography was found that fits. Wrong matches need outliers")
_ENTRIES = [f"h[{i}]" for i in range(8)]


@dataclass(frozen=True, repr=False, eq=False)
class Homography(Fit):
    @property
    def matrix(self) -> Floats:
        """3 x 3 x 2, with a last entry of 1."""
        entries, (least_side, most_side) = bounds_of(self.result, *_ENTRIES), self._side
        if least_side < 0:
            opposite = -entries[:, ::-1]
            entries = opposite if most_side < 0 else np.c_[np.minimum(entries, opposite)[:, 0],
                                                           np.maximum(entries, opposite)[:, 1]]
        return np.append(entries, np.full(2, 1 if self else np.nan)).reshape(3, 3, 2)

    @property
    def _side(self) -> Floats:
        side: Floats = bounds_of(self.result, "side")[0]
        return side

    @cached_property
    def estimate(self) -> Optional[Floats]:
        """3 x 3: a proved solution, to within rounding; or None if none was found. It is beside the
        least-squares fit wherever that is a solution."""
        found = self._query.solution(self.result.bounds) if self else None
        if not found:
            return None
        return np.array([found[name] / found["side"] for name in _ENTRIES] + [1]).reshape(3, 3)

    @standard_floats()
    def contains(self, matrix: ArrayLike) -> bool:
        """Whether that homography is in the box, at whatever scale it is given."""
        given = np.array(as_matrix(matrix, 3, "matrix"))
        return bool(given[2, 2]) and holds(self.matrix, given / given[2, 2])

    def _rows(self) -> dict[str, Floats]:
        return {f"h{i // 3 + 1}{i % 3 + 1}": self.matrix[i // 3, i % 3] for i in range(8)}

    def _estimates(self) -> Optional[dict[str, float]]:
        return None if self.estimate is None else dict(zip(self._rows(), self.estimate.ravel()))


@standard_floats()
def find_homography(src_points: ArrayLike, dst_points: ArrayLike, *,
                    error: Optional[ArrayLike] = None, outliers: Outliers = 0,
                    confidence: Optional[float] = None, by: Optional[ArrayLike] = None,
                    **settings: Any) -> Any:
    """A `Homography` with every matrix that takes `src_points` near `dst_points`. The first count
    as exact, so `error` has to cover the errors of both. As in any two views of a plane, the right
    matches lie on one side of the line that it takes to infinity."""
    def run(matches: Floats, errors: Optional[ArrayLike], own: dict[str, Any]) -> Homography:
        asked = ask(_JOB, matches, {}, abs(matches[:, 2:]).max(initial=0), errors, outliers,
                    confidence, own)
        return Homography(asked.query.bound(), asked)

    return in_groups(run, as_matches((src_points, 2, "src_points"), (dst_points, 2, "dst_points")),
                     2, error, by, settings)
