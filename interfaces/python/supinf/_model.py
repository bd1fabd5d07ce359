"""Models, and their runs."""
import ctypes
import math
import os
import time
from ctypes import byref
from typing import Any, Mapping, Optional, Union, overload

import numpy as np
from numpy.typing import ArrayLike

from ._float_mode import standard_floats
from ._groups import GroupId, bound_groups
from ._library import INCONSISTENT, Conflict, Quality, SolutionList, c_text, call, library
from ._progress import Progress
from ._results import Cause, Result, RowResults, Solutions
from ._run import (BRIEF, Consts, Guess, Params, Run, Source, Tables, Within, confidence_in,
                   names_in, result_in, solutions_in)


class Model:
    """A model, from `load` or `parse`. Threads may share it.

    In each method, `tables` and `consts` replace those of the model by name. A float is taken as
    exactly the number that it is, and a string as an expression. A param is a number or (lo, hi).
    `guess` has the numbers at which to start looking, by the name of an unknown, record or array.
    `within` has further limits (lo, hi), by the name of an unknown.

    The settings are those of the command line, and `threads` = 0 means all. After a second, a run
    shows its `progress` on standard error; by default only on a terminal or in a notebook.

    A run releases the interpreter's lock. Ctrl-C ends it with KeyboardInterrupt, at most 50 ms
    late. A process may fork between runs."""

    def __init__(self, name: str, text: Optional[str] = None, encoding: str = "UTF-8") -> None:
        call(library.supinf_check, None if text is None else c_text(text), c_text(name), None)
        self._source = Source(name, text, encoding)
        self._was_brief = False

    @overload
    def bound(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              by: str, **settings: Any) -> dict[GroupId, Result]: ...

    @overload
    def bound(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              by: None = None, **settings: Any) -> Result: ...

    @standard_floats()  # type: ignore[misc]
    def bound(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              by: Optional[str] = None, guess: Guess = None, within: Within = None,
              clusters: bool = False, level: str = "search", gap: float = 0.01, budget: float = 1,
              timeout: float = math.inf, threads: int = 0,
              progress: Progress = None) -> Union[Result, dict[GroupId, Result]]:
        """Bounds every unknown; with `clusters`, also each separate part of the solutions.

        `by` names a column, and gives a dict with a result for each of its values. A file's are
        strings. Groups that have not begun at a `timeout` are missing."""
        if by is not None:
            if params or guess or within or clusters:
                raise ValueError("by does not go with params, guess, within or clusters")
            return bound_groups(self._source, by, tables, consts, progress, threads, level,
                                gap=gap, budget=budget, timeout=timeout)
        with Run(progress) as run:
            run.start(self._source, tables, consts, threads, level, gap=gap, budget=budget,
                      timeout=timeout)
            run.prepare(params, guess, within)
            quality, parts = Quality(), ctypes.POINTER(SolutionList)()
            job = ((library.supinf_bound_clusters, byref(quality), byref(parts)) if clusters else
                   (library.supinf_bound, byref(quality)))
            start = time.monotonic()
            status = run.go_briefly(timeout, *job) if self._was_brief else None
            if status is None:
                if self._was_brief:
                    run.prepare(params, guess, within)
                status = run.go(*job)
            self._was_brief = time.monotonic() - start < BRIEF / 2
            return result_in(run.state, status, quality, level,
                             solutions_in(run.network, parts.contents) if clusters else None)

    @standard_floats()
    def bound_rows(self, params: Mapping[str, ArrayLike], tables: Tables = None,
                   consts: Consts = None, *, level: str = "search", gap: float = 0.01,
                   budget: float = 1, timeout: float = math.inf, threads: int = 0,
                   progress: Progress = None) -> RowResults:
        """Runs once for each row. A param has a number or (lo, hi) for each."""
        with Run(progress) as run:
            run.start(self._source, tables, consts, threads, level, gap=gap, budget=budget,
                      timeout=timeout)
            ranges, names = run.ranges(params, 1), names_in(run.network)
            bounds = np.empty((len(ranges), len(names), 2))
            statuses = np.empty(len(ranges), dtype=np.intc)
            qualities: Any = np.zeros(len(ranges), dtype=np.dtype(Quality))
            run.meter.done, run.meter.unit = len(ranges), "rows in all"
            run.go(library.supinf_bound_batch, len(ranges), ranges.ctypes.data, bounds.ctypes.data,
                   statuses.ctypes.data, qualities.ctypes.data)
            bounds[statuses == INCONSISTENT] = np.nan
            status = np.where(statuses == INCONSISTENT, "inconsistent",
                              np.where(qualities["feasible"], "feasible", "bounded"))
            return RowResults(status, names, bounds, qualities["gap"].copy(),
                              confidence_in(run.network, level))

    @standard_floats()
    def solve(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              guess: Guess = None, within: Within = None, precision: float = 1e-8,
              budget: float = 1, timeout: float = math.inf, threads: int = 0,
              progress: Progress = None) -> Solutions:
        """Lists boxes that hold every solution, or finds the optimum."""
        with Run(progress) as run:
            run.start(self._source, tables, consts, threads, precision=precision, budget=budget,
                      timeout=timeout)
            run.prepare(params, guess, within)
            pointer = ctypes.POINTER(SolutionList)()
            run.go(library.supinf_solve, byref(pointer))
            found = pointer.contents
            lo, hi = found.objective.lo, found.objective.hi
            return Solutions("complete" if found.complete else "limit",
                             solutions_in(run.network, found),
                             (lo, hi) if found.has_objective and lo <= hi else None)

    @standard_floats()
    def fit(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
            guess: Guess = None, timeout: float = math.inf) -> dict[str, float]:
        """A least-squares estimate of each unknown, which aims every range at its middle. Nothing
        is proved, and a report is NaN."""
        with Run() as run:
            run.start(self._source, tables, consts, 1, timeout=timeout)
            run.prepare(params, guess, None)
            names = names_in(run.network)
            values = np.full(len(names) + 1, np.nan)
            run.go(library.supinf_fit, values.ctypes.data)
            return dict(zip(names, values.tolist()))

    @standard_floats()
    def explain(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
                seconds: float = 2, **settings: Any) -> list[Cause]:
        """A few lines and rows that conflict by themselves; or none, unless `bound` says
        "inconsistent". After so many `seconds` it settles for more of them than it needs."""
        with Run(settings.pop("progress", None)) as run:
            run.start(self._source, tables, consts, settings.pop("threads", 0), **settings)
            run.prepare(params, None, None)
            if run.go(library.supinf_bound, None) != INCONSISTENT:
                return []
            pointer = ctypes.POINTER(Conflict)()
            run.go(library.supinf_explain, seconds, byref(pointer))
            causes = [cause.contents for cause in pointer.contents.causes[:pointer.contents.count]]
            return [Cause(os.fsdecode(cause.file), cause.line, cause.text.decode())
                    for cause in causes]


def load(path: Union[str, "os.PathLike[str]"], encoding: str = "UTF-8") -> Model:
    """The model in a file, which each run reads. The files of its tables need not exist."""
    return Model(os.path.abspath(path), None, encoding)


def parse(text: str, name: str = "model", encoding: str = "UTF-8") -> Model:
    """The model in a text. `name` stands for its file, in messages and in the paths of tables."""
    return Model(name, text, encoding)
