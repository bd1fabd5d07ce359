"""One call's model and data, and the questions that can be put to them."""
import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Callable, Mapping, NamedTuple, Optional, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._float_mode import standard_floats
from .._inputs import Const
from .._library import library
from .._model import Model, parse
from .._progress import Meter
from .._results import Floats, Result
from ._arguments import Outliers, check_confidence, error_bounds, given_settings, outlier_count

Box = Mapping[str, tuple[float, float]]
Point = dict[str, float]
Found = TypeVar("Found")

# An error below this share of the data's size counts as none. It is some roundings of a float32.
NO_ERROR = 1e-6
# A least error above this share of the measurements' spread is no noise: the model does not fit.
_MISFIT = 0.1
# How far from a least-squares fit a solution is sought, as a share of each number's size. The fit
# meets an equation, such as a quaternion's length, only to about a hundredth of that.
_NEAR_FIT = 1e-6

_BOUND = "const error = 1, level = 1; confidence level; fits(error);"
# An optimum is found to a share of its size or of 1, so its unit is far below any real error.
_LEAST = """const unit = 1, ceiling = 1; real error in [0, ceiling]; fits(error);
            minimize error / unit;"""


class Margin(NamedTuple):
    """The chosen error is the least that fits, times `factor` (1 + `few` / d), where d equations
    are left over after the fit. Below d = `fewest` the least error is too often small by chance.
    Larger numbers hold the truth more often, and give wider boxes."""
    factor: float = 1.5
    few: float = 8
    fewest: int = 6

    def of(self, matches: Floats, outliers: int, equations: int, unknowns: int) -> float:
        """The chosen error over the least. A repeated match says nothing new."""
        count = len(np.unique(matches, axis=0)) - outliers
        freedom = count * equations - unknowns
        if freedom < self.fewest:
            raise ValueError(
                f"give error, the most by which a measurement is off: it takes "
                f"{math.ceil((self.fewest + unknowns) / equations)} different matches"
                f"{' besides the outliers' if outliers else ''} to choose it from the data, "
                f"not {max(count, 0)}")
        return self.factor * (1 + self.few / freedom)


class Job(NamedTuple):
    """A model that states `fits(error)` for the table `matches`. Where the search for the least
    error stops short, that can only come out too large."""
    model: str
    columns: str  # those that start with u, v or w are the measurements
    axes: str  # of a measurement; the column "e" + axis scales its error
    equations: int  # of each match
    unknowns: int
    misfit: str  # what to try if nothing fits
    margin: Margin = Margin()
    rough_model: Optional[str] = None  # that stands in for it in that search
    precision: float = 0.02  # of that search, as a share of the least error
    starts: tuple[Point, ...] = ()  # of fits before that search, where it may find nothing
    stays_at_guess: bool = False  # that search, where the unknowns are too many
    seconds: float = 5  # for it, for each unit of the budget, which does not limit an optimum


@lru_cache(maxsize=None)
def model_of(file: str, statements: str = "") -> Model:
    folder = Path(__file__).resolve().parents[1] / "models"
    return parse(f'use "{file}"; {statements}', str(folder / "call.si"))


def _near(point: Point, box: Box) -> Box:
    near = {}
    for name, value in point.items():
        lo, hi = box.get(name, (-math.inf, math.inf))
        reach = _NEAR_FIT * (abs(value) + min(hi - lo, 1))
        near[name] = max(lo, value - reach), min(hi, value + reach)
    return near


@dataclass(frozen=True)
class Query:
    job: Job
    matches: Floats
    scales: Floats  # of each measurement's error
    consts: dict[str, Const]
    settings: dict[str, Any]
    size: float  # a usual one of the measurements, such as the focal length for pixels
    error: float = math.nan
    confidence: float = 1
    tables: dict[str, Any] = field(default_factory=dict)  # besides the matches
    guess: Optional[Point] = None

    def column(self, *names: str) -> Floats:
        return self.matches[:, [self.job.columns.split().index(name) for name in names]]

    @property
    def unit(self) -> float:
        """The error that counts as none."""
        return NO_ERROR * (self.size or 1)

    @property
    def errors(self) -> Floats:
        """Of each measurement."""
        errors: Floats = np.nextafter(self.error * self.scales, np.inf)
        return errors

    @property
    def spread(self) -> float:
        """The longest side of the measurements' box. With so much error, they could all be one."""
        measured = self.column(*(name for name in self.job.columns.split() if name[0] in "uvw"))
        return float(np.ptp(measured, axis=0).max()) if len(measured) else 0

    def having(self, **consts: Const) -> "Query":
        return replace(self, consts={**self.consts, **consts})

    def _data(self, **consts: Const) -> tuple[dict[str, Any], dict[str, Const]]:
        names = self.job.columns.split() + ["e" + axis for axis in self.job.axes]
        matches = dict(zip(names, np.c_[self.matches, self.scales].T))
        return {"matches": matches, **self.tables}, {**self.consts, **consts}

    def bound(self, reports: str = "", **more: Any) -> Result:
        settings: dict[str, Any] = {"guess": self.guess, **self.settings, **more}
        result: Result = model_of(self.job.model, _BOUND + reports).bound(
            *self._data(error=self.error, level=self.confidence), **settings)
        return result

    def fit(self, guess: Optional[Mapping[str, ArrayLike]]) -> Point:
        error = 1 if math.isnan(self.error) else max(self.error, self.unit)
        fitted = model_of(self.job.model, _BOUND).fit(
            *self._data(error=error), guess=guess, timeout=self._seconds())
        return {name: value for name, value in fitted.items() if math.isfinite(value)}

    def conflict(self) -> NDArray[np.int64]:
        causes = model_of(self.job.model, _BOUND).explain(
            *self._data(error=self.error, level=self.confidence),
            **{name: value for name, value in self.settings.items() if name != "guess"})
        return np.array([cause.line for cause in causes if cause.file == "table 'matches'"],
                        dtype=np.int64)

    def time_left(self, start: float) -> float:
        left: float = max(self.settings.get("timeout", math.inf) - (time.monotonic() - start), 0)
        return left

    def _seconds(self) -> float:
        seconds: float = min(self.settings.get("timeout", math.inf) / 2,
                             self.job.seconds * max(self.settings.get("budget", 1), 1))
        return seconds

    def _best(self, model: str, ceiling: float, precision: float, guess: Optional[Point],
              within: Optional[Box]) -> Optional[Box]:
        found = model_of(model, _LEAST).solve(
            *self._data(unit=self.unit, ceiling=ceiling), precision=precision,
            timeout=self._seconds(), threads=self.settings.get("threads", 0),
            progress=self.settings.get("progress"), guess=guess, within=within)
        return next((best.bounds for best in found.solutions if best.proved), None)

    def least(self) -> Optional[Box]:
        """A proved solution with the least error that was found."""
        ceiling = (self.spread + self.unit) / self.scales[self.scales > 0].min(initial=1)
        model, precision = self.job.rough_model or self.job.model, self.job.precision
        if self.guess and self.job.stays_at_guess:
            return self._best(model, ceiling, precision, self.guess, _near(self.guess, {}))
        fit = replace(self, error=math.nan).fit
        found = [self._best(model, ceiling, precision, point, _near(point, {}))
                 for point in map(fit, self.job.starts) if point]
        ceiling = min([ceiling, *(box["error"][1] for box in found if box)])
        guess = None if self.consts["outliers"] or self.job.starts else fit(None)
        found.append(self._best(model, ceiling, precision, guess, None))
        return min(found, key=lambda box: box["error"][1] if box else math.inf)

    @standard_floats()
    def least_error(self) -> float:
        best = self.least()
        return best["error"][1] if best else math.inf

    def _solution_in(self, box: Box, guess: Optional[Point]) -> Optional[Point]:
        best = self._best(self.job.model, self.error, 1e9, within=box, guess=guess or self.guess)
        return {name: sum(best[name]) / 2 for name in box if name in best} if best else None

    def solution_at_fit(self, box: Box, guess: Optional[Point]) -> Optional[Point]:
        fitted = {name: value for name, value in self.fit(guess).items() if name in box}
        if len(fitted) < len(box):
            return None
        near = _near(fitted, box)
        is_inside = all(lo <= hi for lo, hi in near.values())
        return self._solution_in(near, fitted) if is_inside else None

    @standard_floats()
    def solution(self, box: Box) -> Optional[Point]:
        """One that is proved to lie in the box: the least-squares fit, if that is a solution."""
        middle = {name: lo + (hi - lo) / 2 for name, (lo, hi) in box.items() if hi - lo < math.inf}
        found = self.solution_at_fit(box, self.guess or middle)
        if found:
            return found
        found = self._solution_in(box, None)
        return found and (self.solution_at_fit(box, found) or found)


class Asked(NamedTuple):
    """A query with its error. `given` is that as the caller knows it."""
    query: Query
    given: Union[float, Floats]
    least_error: Optional[float]


def ask(job: Job, matches: Floats, consts: Mapping[str, Const], size: float,
        error: Optional[ArrayLike], outliers: Outliers, confidence: Optional[float],
        settings: dict[str, Any], **more: Any) -> Asked:
    check_confidence(confidence)
    settings = given_settings(settings)
    wrong = outlier_count(outliers, len(matches))
    query = Query(job, matches, np.ones((len(matches), len(job.axes))),
                  {**consts, "outliers": wrong}, settings, size,
                  confidence=confidence or 1, **more)
    if error is not None:
        bounds = error_bounds(error, len(matches), len(job.axes))
        largest = float(bounds.max(initial=0) if np.ndim(error) else np.asarray(error))
        shares = np.divide(bounds, largest, out=np.ones_like(bounds), where=bounds < largest)
        scales = np.where((0 < bounds) & (bounds < largest), np.nextafter(shares, 2), shares)
        return Asked(replace(query, scales=scales, error=largest),
                     np.array(error, float) if np.ndim(error) else largest, None)
    margin = job.margin.of(matches, wrong, job.equations, job.unknowns)
    start, least = time.monotonic(), query.least_error()
    if not least < _MISFIT * query.spread:
        raise ValueError(f"give error, the most by which a measurement is off: {job.misfit}, or "
                         "the search needs more budget or time")
    chosen = margin * max(least, query.unit)
    settings = {**settings, "timeout": query.time_left(start)}
    return Asked(replace(query, error=chosen, settings=settings), chosen, least)


def in_groups(run: Callable[[Floats, Optional[ArrayLike], dict[str, Any]], Found], matches: Floats,
              axes: int, error: Optional[ArrayLike], by: Optional[ArrayLike],
              settings: dict[str, Any]) -> Union[Found, dict[Any, Found]]:
    """`run` takes matches, their error and the settings. Each group has the whole of those."""
    if by is None:
        return run(matches, error, settings)
    labels = np.ravel(by)
    if len(labels) != len(matches):
        raise ValueError(f"by must have a label for each of the {len(matches)} points")
    if np.any(labels != labels):
        raise ValueError("by has a label that is not a number")
    errors = None if error is None or not np.ndim(error) else error_bounds(error, len(labels), axes)
    groups: dict[Any, list[int]] = {}
    for row, label in enumerate(labels.tolist()):
        groups.setdefault(label, []).append(row)

    @standard_floats()
    def run_group(label: Any) -> Found:
        rows = groups[label]
        try:
            return run(matches[rows], error if errors is None else errors[rows],
                       {**settings, "threads": 1, "progress": False})
        except ValueError as fault:
            raise ValueError(f"group {label}: {fault}") from fault

    meter = Meter(settings.get("progress"))
    meter.unit = f"of {len(groups):,} groups"
    pool = ThreadPoolExecutor(settings.get("threads") or library.supinf_usual_threads())
    try:
        futures = {label: pool.submit(run_group, label) for label in groups}
        for meter.done, future in enumerate(futures.values()):
            meter.tick()
            while not wait([future], timeout=0.1).done:
                meter.tick()
            future.result()
        return {label: future.result() for label, future in futures.items()}
    finally:
        meter.clear()
        pool.shutdown(wait=False, cancel_futures=True)
