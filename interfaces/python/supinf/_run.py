"""One call's options, network and state."""
import ctypes
import time
import warnings
from contextlib import ExitStack
from ctypes import byref
from itertools import count, takewhile
from typing import Any, Mapping, NamedTuple, Optional

import numpy as np
from numpy.typing import ArrayLike

from ._inputs import Const, Table, const_text, give_table, guess_numbers, param_ranges
from ._interrupt import interruptibly
from ._library import INCONSISTENT, OK, STOPPED, Quality, c_text, call, library, setting
from ._progress import Meter, Progress
from ._results import Bounds, Confidence, Local, Result, Solution

Tables = Optional[Mapping[str, Table]]
Consts = Optional[Mapping[str, Const]]
Params = Optional[Mapping[str, ArrayLike]]
Guess = Optional[Mapping[str, ArrayLike]]
Within = Optional[Mapping[str, tuple[float, float]]]

_LEVELS = ["propagate", "relax", "search"]
_ENDINGS = ["converged", "stalled", "budget", None]
# Seconds for which Ctrl-C may have to wait.
BRIEF = 0.05


class Source(NamedTuple):
    """With no text, `name` is a file. `encoding` is that of the tables' files."""
    name: str
    text: Optional[str]
    encoding: str


def status_name(status: int, feasible: bool) -> str:
    return "inconsistent" if status == INCONSISTENT else "feasible" if feasible else "bounded"


def _texts(function: Any, network: Any) -> list[str]:
    return [text.decode() for text in takewhile(bool, (function(network, i) for i in count()))]


def names_in(network: Any) -> list[str]:
    names, buffer = [], ctypes.create_string_buffer(64)
    for i in range(library.supinf_unknown_count(network)):
        while library.supinf_unknown_name(network, i, buffer, len(buffer)) >= len(buffer):
            buffer = ctypes.create_string_buffer(2 * len(buffer))
        names.append(buffer.value.decode())
    return names


def _bounds_in(names: list[str], box: Any, first: int = 0) -> Bounds:
    return Bounds((name, (box[i].lo, box[i].hi)) for i, name in enumerate(names, first))


def _counters(network: Any, flags: Any) -> Any:
    """Of the rounds whose flags are set."""
    return np.array([library.supinf_round_at(network, i).contents.counter
                     for i, flag in enumerate(flags) if flag], dtype=np.int64)


def confidence_in(network: Any, level: str) -> Optional[Confidence]:
    noise = library.supinf_confidence_of(network)
    if not noise.level or level != "search":
        return None
    return Confidence(noise.level if noise.used else 1.0, noise.count, noise.used)


def solutions_in(network: Any, found: Any) -> list[Solution]:
    names, rounds = names_in(network), library.supinf_round_count(network)
    return [Solution(_bounds_in(names, found.bounds, i * len(names)), found.proved[i],
                     _counters(network, (found.outliers[i * rounds + k] for k in range(rounds))))
            for i in range(found.count)]


def result_in(state: Any, status: int, quality: Quality, level: str,
              clusters: Optional[list[Solution]] = None) -> Result:
    """What a state holds after it has been bounded."""
    network = library.supinf_state_network(state)
    names = [] if status == INCONSISTENT else names_in(network)
    local = library.supinf_local_bounds(state)
    return Result(
        status_name(status, quality.feasible),
        _bounds_in(names, [library.supinf_bounds(state, i) for i in range(len(names))]),
        "stopped" if status == STOPPED else _ENDINGS[quality.ending], quality.gap,
        _counters(network, (library.supinf_is_outlier(state, i)
                            for i in range(library.supinf_round_count(network)))),
        library.supinf_sampled_gap(state),
        Local(_bounds_in(names, local.contents.bounds), local.contents.gap) if local else None,
        confidence_in(network, level), clusters)


class Run(ExitStack):
    """The handles are freed on leaving."""

    def __init__(self, progress: Progress = False) -> None:
        super().__init__()
        self.network, self.state = ctypes.c_void_p(), ctypes.c_void_p()
        self.meter = Meter(progress)

    def __exit__(self, *details: Any) -> None:  # type: ignore[override]
        self.meter.clear()
        super().__exit__(*details)

    def options(self, source: Source, tables: Tables, consts: Consts, threads: int) -> int:
        options: int = library.supinf_options_new()
        if not options:
            raise MemoryError()
        self.callback(library.supinf_options_free, options)
        setting(library.supinf_options_threads, "threads", options, threads)
        if library.supinf_options_encoding(options, c_text(source.encoding)) != OK:
            raise ValueError(f"iconv has no encoding {source.encoding!r}")
        for name, value in (consts or {}).items():
            setting(library.supinf_options_define, name, options, c_text(name),
                    c_text(const_text(name, value)))
        self.arrays = [give_table(options, name, table) for name, table in (tables or {}).items()]
        return options

    def start(self, source: Source, tables: Tables, consts: Consts, threads: int,
              level: str = "search", **settings: float) -> None:
        if level not in _LEVELS:
            raise ValueError(f"level is one of {_LEVELS}, not {level!r}")
        options = self.options(source, tables, consts, threads)
        self.callback(library.supinf_network_free, self.network)
        self.callback(library.supinf_state_free, self.state)
        if source.text is None:
            call(library.supinf_load_file, c_text(source.name), options, byref(self.network))
        else:
            call(library.supinf_load_text, c_text(source.text), c_text(source.name), options,
                 byref(self.network))
        for warning in _texts(library.supinf_warning, self.network):
            warnings.warn(warning, stacklevel=4)
        call(library.supinf_state_new, self.network, byref(self.state))
        library.supinf_set_threads(self.state, threads)
        library.supinf_set_level(self.state, _LEVELS.index(level))
        for name, number in settings.items():
            setting(getattr(library, "supinf_set_" + name), name, self.state, number)
        self.meter.watch(self.state)

    def ranges(self, params: Params, dimensions: int) -> Any:
        return param_ranges(_texts(library.supinf_param_name, self.network), params or {},
                            dimensions)

    def prepare(self, params: Params, guess: Guess, within: Within) -> None:
        """It also resets a state that has params."""
        if params or library.supinf_param_name(self.network, 0):
            ranges = self.ranges(params, 0)
            setting(library.supinf_set_params, "a param", self.state, ranges.ctypes.data)
        names = names_in(self.network) if guess else []
        for unknown, number in guess_numbers(names, guess or {}):
            setting(library.supinf_set_guess, f"the guess for {names[unknown]}", self.state,
                    unknown, number)
        places = {name: i for i, name in enumerate(names_in(self.network))} if within else {}
        for name, (lo, hi) in (within or {}).items():
            if name not in places:
                raise ValueError(f"the model has no unknown {name!r} to limit")
            call(library.supinf_set_bounds, self.state, places[name], lo, hi)

    def cancel(self) -> None:
        library.supinf_cancel(self.state)

    def go(self, function: Any, *arguments: Any) -> int:
        return interruptibly(lambda: call(function, self.state, *arguments), self.cancel,
                             self.meter.tick)

    def go_briefly(self, timeout: float, function: Any, *arguments: Any) -> Optional[int]:
        """On this thread, since waking another would add a fifth to a pose's time. None if that
        takes too long; then the state is reset, so that no result depends on the clock."""
        library.supinf_set_timeout(self.state, min(timeout, BRIEF))
        start = time.monotonic()
        status = call(function, self.state, *arguments)
        if timeout <= BRIEF or time.monotonic() - start < BRIEF:
            return status
        setting(library.supinf_reset, "the state", self.state)
        library.supinf_set_timeout(self.state, timeout - BRIEF)
        return None
