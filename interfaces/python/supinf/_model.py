"""Models, and their runs."""
import ctypes
import math
import os
import time
import warnings
from contextlib import ExitStack
from ctypes import byref
from itertools import count, takewhile
from typing import Any, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._float_mode import standard_floats
from ._inputs import Const, Table, const_text, give_table, guess_numbers, param_ranges
from ._interrupt import interruptibly
from ._library import (INCONSISTENT, OK, STOPPED, Quality, SolutionList, c_text, call, library,
                       setting)
from ._results import Bounds, Confidence, Local, Result, RowResults, Solution, Solutions

Tables = Optional[Mapping[str, Table]]
Consts = Optional[Mapping[str, Const]]
Params = Optional[Mapping[str, ArrayLike]]
Guess = Optional[Mapping[str, ArrayLike]]

_LEVELS = ["propagate", "relax", "search"]
_ENDINGS = ["converged", "stalled", "budget", None]
# Seconds for which Ctrl-C may have to wait.
_BRIEF = 0.05


def _status_name(status: int, feasible: bool) -> str:
    return "inconsistent" if status == INCONSISTENT else "feasible" if feasible else "bounded"


def _texts(function: Any, network: ctypes.c_void_p) -> list[str]:
    return [text.decode() for text in takewhile(bool, (function(network, i) for i in count()))]


class _Run(ExitStack):
    """A network for one call's tables and a state for it, which are freed on leaving."""

    def __init__(self) -> None:
        super().__init__()
        self.network, self.state = ctypes.c_void_p(), ctypes.c_void_p()

    def __exit__(self, *details: Any) -> None:  # type: ignore[override]
        super().__exit__(*details)

    def start(self, model: "Model", tables: Tables, consts: Consts, threads: int, level: str,
              **settings: float) -> None:
        if level not in _LEVELS:
            raise ValueError(f"level is one of {_LEVELS}, not {level!r}")
        options = library.supinf_options_new()
        if not options:
            raise MemoryError()
        self.callback(library.supinf_options_free, options)
        self.callback(library.supinf_network_free, self.network)
        self.callback(library.supinf_state_free, self.state)
        setting(library.supinf_options_threads, "threads", options, threads)
        if library.supinf_options_encoding(options, c_text(model.encoding)) != OK:
            raise ValueError(f"iconv has no encoding {model.encoding!r}")
        for name, value in (consts or {}).items():
            setting(library.supinf_options_define, name, options, c_text(name),
                    c_text(const_text(name, value)))
        self.arrays = [give_table(options, name, table) for name, table in (tables or {}).items()]
        if model.text is None:
            call(library.supinf_load_file, c_text(model.name), options, byref(self.network))
        else:
            call(library.supinf_load_text, c_text(model.text), c_text(model.name), options,
                 byref(self.network))
        for warning in _texts(library.supinf_warning, self.network):
            warnings.warn(warning, stacklevel=3)
        call(library.supinf_state_new, self.network, byref(self.state))
        library.supinf_set_threads(self.state, threads)
        library.supinf_set_level(self.state, _LEVELS.index(level))
        for name, number in settings.items():
            setting(getattr(library, "supinf_set_" + name), name, self.state, number)

    def ranges(self, params: Params, dimensions: int) -> Any:
        return param_ranges(_texts(library.supinf_param_name, self.network), params or {},
                            dimensions)

    def set_params(self, params: Params) -> None:
        if params or library.supinf_param_name(self.network, 0):
            ranges = self.ranges(params, 0)
            setting(library.supinf_set_params, "a param", self.state, ranges.ctypes.data)

    def set_guess(self, guess: Guess) -> None:
        names = self.names() if guess else []
        for unknown, number in guess_numbers(names, guess or {}):
            setting(library.supinf_set_guess, f"the guess for {names[unknown]}", self.state,
                    unknown, number)

    def cancel(self) -> None:
        library.supinf_cancel(self.state)

    def go(self, function: Any, *arguments: Any) -> int:
        return interruptibly(lambda: call(function, self.state, *arguments), self.cancel)

    def go_briefly(self, timeout: float, function: Any, *arguments: Any) -> Optional[int]:
        """On this thread, since waking another would add a fifth to a pose's time. None if that
        takes too long; then the state is reset, so that no result depends on the clock."""
        library.supinf_set_timeout(self.state, min(timeout, _BRIEF))
        start = time.monotonic()
        status = call(function, self.state, *arguments)
        if timeout <= _BRIEF or time.monotonic() - start < _BRIEF:
            return status
        setting(library.supinf_reset, "the state", self.state)
        library.supinf_set_timeout(self.state, timeout - _BRIEF)
        return None

    def names(self) -> list[str]:
        names, buffer = [], ctypes.create_string_buffer(64)
        for i in range(library.supinf_unknown_count(self.network)):
            while library.supinf_unknown_name(self.network, i, buffer, len(buffer)) >= len(buffer):
                buffer = ctypes.create_string_buffer(2 * len(buffer))
            names.append(buffer.value.decode())
        return names


def _local(run: "_Run") -> Optional[Local]:
    found = library.supinf_local_bounds(run.state)
    if not found:
        return None
    box = found.contents.bounds
    return Local(Bounds((name, (box[i].lo, box[i].hi)) for i, name in enumerate(run.names())),
                 found.contents.gap)


def _confidence(run: "_Run", level: str) -> Optional[Confidence]:
    noise = library.supinf_confidence_of(run.network)
    if not noise.level or level != "search":
        return None
    return Confidence(noise.level if noise.used else 1.0, noise.count, noise.used)


class Model:
    """A model, from `load` or `parse`. Threads may share it.

    In each method, `tables` and `consts` replace those of the model by name. A float is taken as
    exactly the number that it is, and a string as an expression. The settings are those of the
    command line, and `threads` = 0 means all. `encoding` is that of the tables' files.
    `guess` has the numbers at which to start looking, by the name of an unknown, record or array.
    """

    def __init__(self, name: str, text: Optional[str] = None, encoding: str = "UTF-8") -> None:
        call(library.supinf_check, None if text is None else c_text(text), c_text(name), None)
        self.name, self.text, self.encoding = name, text, encoding
        self._was_brief = False

    @standard_floats()
    def bound(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              guess: Guess = None, level: str = "search", gap: float = 0.01, budget: float = 1,
              timeout: float = math.inf, threads: int = 0) -> Result:
        """Bounds every unknown. A param is a number or (lo, hi)."""
        with _Run() as run:
            run.start(self, tables, consts, threads, level, gap=gap, budget=budget, timeout=timeout)
            run.set_params(params)
            run.set_guess(guess)
            quality, bounds = Quality(), Bounds()
            start, job = time.monotonic(), (library.supinf_bound, byref(quality))
            status = run.go_briefly(timeout, *job) if self._was_brief else None
            if status is None:
                status = run.go(*job)
            self._was_brief = time.monotonic() - start < _BRIEF / 2
            for i, name in enumerate([] if status == INCONSISTENT else run.names()):
                ends = library.supinf_bounds(run.state, i)
                bounds[name] = ends.lo, ends.hi
            outliers = [library.supinf_round_at(run.network, i).contents.counter
                        for i in range(library.supinf_round_count(run.network))
                        if library.supinf_is_outlier(run.state, i)]
            return Result(_status_name(status, quality.feasible), bounds,
                          "stopped" if status == STOPPED else _ENDINGS[quality.ending],
                          quality.gap, np.array(outliers, dtype=np.int64),
                          library.supinf_sampled_gap(run.state), _local(run),
                          _confidence(run, level))

    @standard_floats()
    def bound_rows(self, params: Mapping[str, ArrayLike], tables: Tables = None,
                   consts: Consts = None, *, level: str = "search", gap: float = 0.01,
                   budget: float = 1, timeout: float = math.inf, threads: int = 0) -> RowResults:
        """Runs once for each row. A param has a number or (lo, hi) for each."""
        with _Run() as run:
            run.start(self, tables, consts, threads, level, gap=gap, budget=budget, timeout=timeout)
            ranges, names = run.ranges(params, 1), run.names()
            bounds = np.empty((len(ranges), len(names), 2))
            statuses = np.empty(len(ranges), dtype=np.intc)
            qualities: Any = np.zeros(len(ranges), dtype=np.dtype(Quality))
            run.go(library.supinf_bound_batch, len(ranges), ranges.ctypes.data, bounds.ctypes.data,
                   statuses.ctypes.data, qualities.ctypes.data)
            bounds[statuses == INCONSISTENT] = np.nan
            status = np.where(statuses == INCONSISTENT, "inconsistent",
                              np.where(qualities["feasible"], "feasible", "bounded"))
            return RowResults(status, names, bounds, qualities["gap"].copy(),
                              _confidence(run, level))

    @standard_floats()
    def solve(self, tables: Tables = None, consts: Consts = None, params: Params = None, *,
              guess: Guess = None, precision: float = 1e-8, budget: float = 1,
              timeout: float = math.inf, threads: int = 0) -> Solutions:
        """Lists boxes that hold every solution, or finds the optimum."""
        with _Run() as run:
            run.start(self, tables, consts, threads, "search", precision=precision, budget=budget,
                      timeout=timeout)
            run.set_params(params)
            run.set_guess(guess)
            pointer = ctypes.POINTER(SolutionList)()
            run.go(library.supinf_solve, byref(pointer))
            found, names = pointer.contents, run.names()
            solutions = []
            for i in range(found.count):
                box = found.bounds[i * len(names):(i + 1) * len(names)]
                bounds = Bounds((name, (ends.lo, ends.hi)) for name, ends in zip(names, box))
                solutions.append(Solution(bounds, found.proved[i]))
            lo, hi = found.objective.lo, found.objective.hi
            return Solutions("complete" if found.complete else "limit", solutions,
                             (lo, hi) if found.has_objective and lo <= hi else None)


def load(path: Union[str, "os.PathLike[str]"], encoding: str = "UTF-8") -> Model:
    """The model in a file, which each run reads. The files of its tables need not exist."""
    return Model(os.path.abspath(path), None, encoding)


def parse(text: str, name: str = "model", encoding: str = "UTF-8") -> Model:
    """The model in a text. `name` stands for its file, in messages and in the paths of tables."""
    return Model(name, text, encoding)
