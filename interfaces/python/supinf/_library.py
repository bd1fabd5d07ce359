"""libsupinf through ctypes, which releases the interpreter's lock during each call."""
import ctypes
import os
from ctypes import POINTER, c_bool, c_char_p, c_double, c_int, c_size_t, c_uint, c_uint64, c_void_p
from pathlib import Path
from typing import Any

OK, INCONSISTENT, STOPPED, BAD_INPUT, BAD_ARGUMENT, NO_MEMORY = range(6)


class ModelError(ValueError):
    """A fault in a model or a table. `file`, `line` and `column` are None if it has no place."""

    def __init__(self, message: str, line: int = 0, column: int = 0) -> None:
        super().__init__(message)
        place = message.find(f":{line}:")
        self.file = message[:place] if line and place >= 0 else None
        self.line = line or None
        self.column = column or None


class Error(ctypes.Structure):
    _fields_ = [("status", c_int), ("line", c_size_t), ("column", c_size_t),
                ("message", ctypes.c_char * 2048)]


class Interval(ctypes.Structure):
    _fields_ = [("lo", c_double), ("hi", c_double)]


class Quality(ctypes.Structure):
    _fields_ = [("gap", c_double), ("ending", c_int), ("feasible", c_bool)]


class LocalBounds(ctypes.Structure):
    _fields_ = [("bounds", POINTER(Interval)), ("gap", c_double)]


class NoiseUse(ctypes.Structure):
    _fields_ = [("level", c_double), ("count", c_size_t), ("used", c_size_t)]


class Round(ctypes.Structure):
    _fields_ = [("line", c_size_t), ("run", c_size_t), ("first", c_size_t),
                ("counter", ctypes.c_int64)]


class SolutionList(ctypes.Structure):
    _fields_ = [("complete", c_bool), ("count", c_size_t), ("bounds", POINTER(Interval)),
                ("proved", POINTER(c_bool)), ("has_objective", c_bool), ("objective", Interval),
                ("integers", c_void_p), ("outliers", POINTER(c_bool))]


class Cause(ctypes.Structure):
    _fields_ = [("file", c_char_p), ("line", c_size_t), ("text", c_char_p)]


class Conflict(ctypes.Structure):
    _fields_ = [("unknown", c_size_t), ("count", c_size_t), ("causes", POINTER(POINTER(Cause))),
                ("minimal", c_bool)]


PROGRESS = ctypes.CFUNCTYPE(None, c_void_p, c_uint64, c_uint64, c_uint64)
GROUP_RUNNER = ctypes.CFUNCTYPE(c_void_p, c_void_p, c_size_t, c_void_p, POINTER(Error))
GROUP_READER = ctypes.CFUNCTYPE(c_void_p, c_void_p, c_size_t, c_void_p, POINTER(Quality))


class GroupVisitor(ctypes.Structure):
    _fields_ = [("context", c_void_p), ("run", GROUP_RUNNER), ("deliver", c_void_p)]


_ANY = c_void_p  # a handle, or something passed by reference
_PROTOTYPES: dict[str, list[Any]] = {  # the result, and then the arguments
    "version": [c_char_p],
    "usual_threads": [c_uint],
    "options_new": [_ANY],
    "options_free": [None, _ANY],
    "options_define": [c_int, _ANY, c_char_p, c_char_p],
    "options_table": [c_int, _ANY, c_char_p, c_char_p],
    "options_arrays": [c_int, _ANY, c_char_p, c_size_t, c_size_t, _ANY, _ANY, c_size_t],
    "options_encoding": [c_int, _ANY, c_char_p],
    "options_threads": [c_int, _ANY, c_uint],
    "check": [c_int, c_char_p, c_char_p, _ANY, _ANY],
    "load_file": [c_int, c_char_p, _ANY, _ANY, _ANY],
    "load_text": [c_int, c_char_p, c_char_p, _ANY, _ANY, _ANY],
    "network_free": [None, _ANY],
    "warning": [c_char_p, _ANY, c_size_t],
    "unknown_count": [c_size_t, _ANY],
    "unknown_name": [c_size_t, _ANY, c_size_t, c_char_p, c_size_t],
    "param_name": [c_char_p, _ANY, c_size_t],
    "confidence_of": [NoiseUse, _ANY],
    "round_count": [c_size_t, _ANY],
    "round_at": [POINTER(Round), _ANY, c_size_t],
    "state_new": [c_int, _ANY, _ANY, _ANY],
    "state_free": [None, _ANY],
    "set_threads": [c_int, _ANY, c_uint],
    "set_level": [c_int, _ANY, c_int],
    "reset": [c_int, _ANY],
    "set_timeout": [c_int, _ANY, c_double],
    "set_gap": [c_int, _ANY, c_double],
    "set_budget": [c_int, _ANY, c_double],
    "set_precision": [c_int, _ANY, c_double],
    "set_params": [c_int, _ANY, _ANY],
    "set_guess": [c_int, _ANY, c_size_t, c_double],
    "set_bounds": [c_int, _ANY, c_size_t, c_double, c_double, _ANY],
    "set_progress": [c_int, _ANY, PROGRESS, _ANY],
    "state_network": [_ANY, _ANY],
    "fit": [c_int, _ANY, _ANY, _ANY],
    "explain": [c_int, _ANY, c_double, _ANY, _ANY],
    "bound_clusters": [c_int, _ANY, _ANY, _ANY, _ANY],
    "groups_from_text": [c_int, c_char_p, c_char_p, c_char_p, _ANY, _ANY, _ANY],
    "groups_free": [None, _ANY],
    "group_count": [c_size_t, _ANY],
    "group_name": [c_char_p, _ANY, c_size_t],
    "bound_groups": [c_int, _ANY, _ANY, _ANY, GROUP_READER, _ANY],
    "cancel": [None, _ANY],
    "bound": [c_int, _ANY, _ANY, _ANY],
    "bound_batch": [c_int, _ANY, c_size_t, _ANY, _ANY, _ANY, _ANY, _ANY],
    "solve": [c_int, _ANY, _ANY, _ANY],
    "bounds": [Interval, _ANY, c_size_t],
    "local_bounds": [POINTER(LocalBounds), _ANY],
    "sampled_gap": [c_double, _ANY],
    "is_outlier": [c_bool, _ANY, c_size_t],
}


def _open() -> ctypes.CDLL:
    """The package's own copy; or for an editable install, the checkout's; or the system's."""
    package = Path(__file__).resolve().parent
    copies = [package / "libsupinf.so", package.parents[2] / "build" / "libsupinf.so"]
    path = os.environ.get("SUPINF_LIBRARY") or next(
        (str(copy) for copy in copies if copy.exists()), "libsupinf.so.1")
    try:
        opened = ctypes.CDLL(path)
    except OSError as cause:
        raise ImportError(f"cannot load libsupinf: {cause}") from cause
    for name, (result, *arguments) in _PROTOTYPES.items():
        function = getattr(opened, "supinf_" + name)
        function.restype, function.argtypes = result, arguments
    return opened


library = _open()


def exception_for(error: Error) -> Exception:
    message = error.message.decode(errors="replace")
    if error.status == BAD_INPUT:
        return ModelError(message, error.line, error.column)
    return (MemoryError if error.status == NO_MEMORY else ValueError)(message)


def call(function: Any, *arguments: Any) -> int:
    """For a function whose last argument is the error. Returns OK, INCONSISTENT or STOPPED."""
    error = Error()
    status: int = function(*arguments, ctypes.byref(error))
    if status > STOPPED:
        raise exception_for(error)
    return status


def setting(function: Any, name: str, *arguments: Any) -> None:
    """For a function that returns only a status."""
    status = function(*arguments)
    if status != OK:
        raise MemoryError() if status == NO_MEMORY else ValueError(f"{name} is out of range")


def c_text(text: str) -> bytes:
    if "\0" in text:
        raise ValueError("a model or a name cannot hold a zero character")
    return text.encode(errors="surrogateescape")
