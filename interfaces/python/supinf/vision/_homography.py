"""Bounds on a homography."""
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Optional

import numpy as np
from numpy.typing import ArrayLike

from .._float_mode import standard_floats
from .._results import Floats
from ._arguments import Outliers, as_matches, as_matrix, outlier_count
from ._fit import Fit, bounds_of, holds
from ._middle import surrounded_middle, usual_distance
from ._query import Job, ask, in_groups

_JOB = Job("homography.si", "x y u v", "uv", 2, 8,
           "no homography was found that fits. Wrong matches need outliers")
_FRAME = ["mx", "my", "mu", "mv", "length", "pixels"]
_ENTRIES = [f"{column}.{row}" for row in "xyz" for column in ("first", "second", "third")][:8]
_REPORTS = "".join(f"report h{i} = {entry};" for i, entry in enumerate(_ENTRIES))


@dataclass(frozen=True, repr=False, eq=False)
class Homography(Fit):
    @property
    def matrix(self) -> Floats:
        """3 x 3 x 2, with a last entry of 1."""
        entries = bounds_of(self.result, *(f"h{i}" for i in range(8)))
        return np.append(entries, np.full(2, 1 if self else np.nan)).reshape(3, 3, 2)

    @cached_property
    def estimate(self) -> Optional[Floats]:
        """3 x 3: a proved solution, to within rounding; or None if none was found. It is beside the
        least-squares fit wherever that is a solution."""
        box = {name: ends for name, ends in self.result.bounds.items() if name[0] != "h"}
        found = self._query.solution(box) if self else None
        if not found:
            return None
        mx, my, mu, mv, length, pixels = (float(self._query.consts[name]) for name in _FRAME)
        matrix: Floats = (np.array([[pixels, 0, mu], [0, pixels, mv], [0, 0, 1]])
                          @ np.reshape(list(found.values()), (3, 3))
                          @ np.array([[1, 0, -mx], [0, 1, -my], [0, 0, length]]))
        return matrix / matrix[2, 2] if matrix[2, 2] else None

    @standard_floats()
    def contains(self, matrix: ArrayLike) -> bool:
        """Whether that homography is in the box, at whatever scale it is given."""
        given = np.array(as_matrix(matrix, 3, "matrix"))
        return bool(given[2, 2]) and holds(self.matrix, given / given[2, 2])

    def _rows(self) -> dict[str, Floats]:
        return {f"h{i // 3 + 1}{i % 3 + 1}": self.matrix[i // 3, i % 3] for i in range(8)}

    def _estimates(self) -> Optional[dict[str, float]]:
        return None if self.estimate is None else dict(zip(self._rows(), self.estimate.ravel()))


def _frame_of(matches: Floats, outliers: int) -> dict[str, float]:
    """The consts of models/homography.si."""
    source, target = matches[:, :2], matches[:, 2:]
    middle = surrounded_middle(source, outliers)
    origin = np.zeros(2) if middle is None else middle
    aim = np.median(target, axis=0) if len(target) else np.zeros(2)
    numbers = [*origin, *aim, usual_distance(source, origin), usual_distance(target, aim)]
    return {"is_surrounded": int(middle is not None), **dict(zip(_FRAME, numbers))}


@standard_floats()
def find_homography(src_points: ArrayLike, dst_points: ArrayLike, *,
                    error: Optional[ArrayLike] = None, outliers: Outliers = 0,
                    confidence: Optional[float] = None, by: Optional[ArrayLike] = None,
                    **settings: Any) -> Any:
    """A `Homography` with every matrix that takes `src_points` near `dst_points`. The first count
    as exact, so `error` has to cover the errors of both. As in any two views of a plane, the right
    matches lie on one side of the line that it takes to infinity."""
    def run(matches: Floats, errors: Optional[ArrayLike], own: dict[str, Any]) -> Homography:
        asked = ask(_JOB, matches, _frame_of(matches, outlier_count(outliers, len(matches))),
                    abs(matches[:, 2:]).max(initial=0), errors, outliers, confidence, own)
        return Homography(asked.query.bound(_REPORTS), asked)

    return in_groups(run, as_matches((src_points, 2, "src_points"), (dst_points, 2, "dst_points")),
                     2, error, by, settings)
