"""What runs return. Statuses and endings have the names that the program prints. A result is false
if there is provably no solution, for it or for one of its rows."""
import math
from dataclasses import dataclass, field
from typing import Optional

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def places_of(names: list[str], name: str) -> list[int]:
    """An unknown, or the fields and elements that make up a name."""
    places = [i for i, own in enumerate(names)
              if own == name or own.startswith((name + ".", name + "["))]
    if not places:
        raise KeyError(name)
    return places


class Bounds(dict[str, tuple[float, float]]):
    """(lo, hi) for each unknown, under names such as "p[3].x". A report that no solution defines
    has lo > hi."""

    def array(self, name: str) -> Floats:
        """One row of (lo, hi) for each number of a point, pose or array, in their order."""
        pairs = list(self.values())
        return np.array([pairs[i] for i in places_of(list(self), name)], dtype=np.float64)


@dataclass(frozen=True)
class Local:
    """Bounds on only those solutions that are connected to the one that was found. `gap` is that at
    a sample of the faces."""
    bounds: Bounds
    gap: float


@dataclass(frozen=True)
class Confidence:
    """The result holds the truth with at least the probability `level`, and need not hold every
    solution. It weighs `used` of the model's `count` noise terms, and the others keep only their
    bounds. With none used, the level is 1."""
    level: float
    count: int
    used: int


@dataclass(frozen=True)
class Solution:
    """A box, which certainly holds a solution if it is `proved`, and the rounds that are wrong in
    all of its solutions."""
    bounds: Bounds
    proved: bool
    outliers: NDArray[np.int64] = field(compare=False)


@dataclass(frozen=True)
class Result:
    """`status` is "feasible", "bounded" or "inconsistent", and then `bounds` is empty. `search` is
    "converged", "stalled", "budget" or "stopped", or None if there was none. `outliers` has the
    rounds of `tolerate` that are wrong in every solution. `sampled_gap` is the gap, but for a large
    part only that at a sample of its faces. `local` is None unless the search has not converged,
    and has proved a part of the solutions to be cut off from all others. `confidence` is None
    unless the model states one. `clusters` is None unless they were asked for."""
    status: str
    bounds: Bounds
    search: Optional[str]
    gap: float
    outliers: NDArray[np.int64]
    sampled_gap: float = math.inf
    local: Optional[Local] = None
    confidence: Optional[Confidence] = None
    clusters: Optional[list[Solution]] = None

    def __bool__(self) -> bool:
        return self.status != "inconsistent"


@dataclass(frozen=True)
class RowResults:
    """The same for each row. `bounds` is rows x unknowns x 2, and NaN in an inconsistent row."""
    status: NDArray[np.str_]
    names: list[str]
    bounds: Floats
    gap: Floats
    confidence: Optional[Confidence] = None

    def __bool__(self) -> bool:
        return not np.any(self.status == "inconsistent")

    def array(self, name: str) -> Floats:
        """The part of `bounds` for a number, point, pose or array."""
        return self.bounds[:, places_of(self.names, name)]


@dataclass(frozen=True)
class Cause:
    """A line of a model or a row of a table that takes part in a conflict."""
    file: str
    line: int
    text: str


@dataclass(frozen=True)
class Solutions:
    """`status` is "complete" or "limit". `objective` encloses the optimum, if there is one."""
    status: str
    solutions: list[Solution]
    objective: Optional[tuple[float, float]]

    def __bool__(self) -> bool:
        return bool(self.solutions) or self.status != "complete"
