"""What the results of fitting one model to matches have in common."""
import math
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from functools import cached_property
from typing import Any, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._results import Floats, Result
from ._query import Asked, Query


def holds(bounds: Floats, values: Floats) -> bool:
    return bool(np.all((bounds[..., 0] <= values) & (values <= bounds[..., 1])))


def bounds_of(result: Result, *names: str) -> Floats:
    return np.array([result.bounds[name] if result else (np.nan, np.nan) for name in names])


def interval_text(lo: float, hi: float) -> str:
    """Rounded outward, to about a hundredth of the width."""
    if lo == hi:
        return repr(float(lo))
    finite = [abs(end) for end in (lo, hi) if math.isfinite(end)]
    share = max(finite, default=0) / (hi - lo) if 0 < hi - lo < math.inf else 0
    digits = 3 + int(math.log10(min(max(share, 1), 1e14)))
    ends = (Context(digits, rounding).plus(Decimal(end))
            for end, rounding in ((lo, ROUND_FLOOR), (hi, ROUND_CEILING)))
    texts = (format(end, "f" if abs(end.adjusted()) < 7 else "g") for end in ends)
    return "[{}, {}]".format(*texts).replace("Infinity", "inf")


def error_text(error: Union[float, Floats]) -> str:
    return f"{'errors up to' if np.ndim(error) else 'error'} {np.max(error, initial=0):.3g}"


def _list_text(rows: NDArray[np.int64], most: int = 20) -> str:
    more = f" and {len(rows) - most} more" if len(rows) > most else ""
    return " ".join(map(str, rows[:most])) + more


@dataclass(frozen=True, repr=False, eq=False)
class Fit:
    """`status` is "feasible" if a solution is proved, "inconsistent" if there is none, and else
    "bounded". An inconsistent fit is false, and its bounds are NaN. `result` is the model's, with
    the gap. Each property that needs a further search runs that when it is first read."""
    result: Result
    _asked: Asked

    def __bool__(self) -> bool:
        return bool(self.result)

    @property
    def _query(self) -> Query:
        return self._asked.query

    @property
    def status(self) -> str:
        return self.result.status

    @property
    def outliers(self) -> NDArray[np.int64]:
        """The points that are wrong in every solution."""
        return self.result.outliers

    @property
    def error(self) -> Union[float, Floats]:
        """The bound that was used."""
        return self._asked.given

    @property
    def confidence(self) -> float:
        """The least probability that the box holds the truth, if the errors are as stated. It is 1
        for the worst case."""
        return self.result.confidence.level if self.result.confidence else 1.0

    @cached_property
    def least_error(self) -> float:
        """The least error that was found to fit, or infinity if none was. Where each point has its
        own, they are scaled alike, and this is the largest."""
        known = self._asked.least_error
        return self._query.least_error() if known is None else known

    @cached_property
    def conflict(self) -> NDArray[np.int64]:
        """A few points that are inconsistent by themselves, so that at least one of them is wrong.
        It is empty if there is a solution, or if two seconds were too few to find them."""
        return np.empty(0, np.int64) if self else self._find_conflict()

    def _find_conflict(self) -> NDArray[np.int64]:
        return self._query.conflict()

    def _rows(self) -> dict[str, Floats]:
        """The bounds to show, by name."""
        raise NotImplementedError

    def _estimates(self) -> Optional[dict[str, float]]:
        """A solution, under the same names."""
        raise NotImplementedError

    def _notes(self) -> list[str]:
        return [] if self.result.search == "converged" else [
            "the search did not converge, so these may be wider than they have to be"]

    def __repr__(self) -> str:
        title = f"{type(self).__name__}: {self.status}, with {error_text(self.error)}"
        if not self:
            lines = [f"points {_list_text(self.conflict)} conflict"] if len(self.conflict) else []
            lines += [f"the least error that fits is {self.least_error:.3g}"
                      if self.least_error < math.inf else "no error was found to fit"]
        else:
            rows = self._rows()
            lines = [f"{name.ljust(max(map(len, rows)))}  {interval_text(*bounds)}"
                     for name, bounds in rows.items()]
            lines += [f"outliers: {_list_text(self.outliers)}"] if len(self.outliers) else []
            lines += [f"with {100 * self.confidence:g}% confidence"] if self.confidence < 1 else []
            lines += self._notes()
        return "\n  ".join([title, *lines])

    def plot(self, image: Optional[ArrayLike] = None) -> Any:
        """A matplotlib figure of the bounds. With the photograph, it also draws each point's box of
        allowed pixels on that, and marks those that are wrong or in conflict."""
        from ._plots import plot_fit
        return plot_fit(self, image, slice(None))
