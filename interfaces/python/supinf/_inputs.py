"""From Python's values to the library's, without rounding."""
import ctypes
import math
import numbers
import os
from decimal import Decimal
from fractions import Fraction
from typing import Any, Mapping, Union

import numpy as np
from numpy.typing import ArrayLike

from ._library import c_text, library, setting
from ._results import Floats

Const = Union[str, int, float, Fraction, Decimal]
# A file; or columns by name, as in a dict, a structured array or a data frame.
Table = Union[str, "os.PathLike[str]", Mapping[str, ArrayLike], Any]


def exact_floats(values: ArrayLike, what: str) -> Floats:
    given = np.asarray(values)
    if given.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be real numbers, not {given.dtype}")
    if isinstance(values, np.ma.MaskedArray) and np.any(values.mask):
        raise ValueError(f"{what} has masked cells; leave their rows out")
    floats = given.astype(np.float64, copy=False)
    if not isinstance(values, np.ndarray) or (given.dtype != np.float64 and given.itemsize >= 8):
        wide = np.asarray(values, dtype=np.longdouble)
        if np.any((floats != wide) & np.isfinite(wide)):
            raise ValueError(f"{what} has a number that no double holds exactly")
    return floats


def const_text(name: str, value: Const) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, numbers.Rational):
        return f"{int(value.numerator)} / {int(value.denominator)}"
    number: Union[Decimal, float] = (
        value if isinstance(value, (Decimal, float)) else float(exact_floats(value, name)))
    if math.isnan(number):
        raise ValueError(f"{name} is not a number")
    return str(Decimal(number)).replace("Infinity", "inf")


def _is_text(column: ArrayLike) -> bool:
    cells = np.asarray(column)
    return cells.dtype.kind in "OSU" and all(isinstance(cell, (str, bytes)) for cell in cells.flat)


def columns_of(name: str, table: Any) -> dict[str, ArrayLike]:
    keys = table.dtype.names if isinstance(table, np.ndarray) else getattr(table, "keys", None)
    if not keys:
        raise TypeError(f"the table '{name}' must be a path, or have its columns by name")
    return {str(key): table[key] for key in (keys() if callable(keys) else keys)}


def numeric_columns(name: str, given: dict[str, ArrayLike]) -> dict[str, Floats]:
    columns = {key: exact_floats(column, f"the column '{key}'") for key, column in given.items()
               if not _is_text(column)}
    shapes = {column.shape for column in columns.values()}
    if len(shapes) > 1 or any(len(shape) != 1 for shape in shapes):
        raise ValueError(f"the columns of '{name}' must have one dimension and one length, not "
                         + ", ".join(f"{key} {column.shape}" for key, column in columns.items()))
    return columns


def give_table(options: int, name: str, table: Table) -> object:
    """Returns what has to stay alive until the options have been used."""
    if isinstance(table, (str, os.PathLike)):
        setting(library.supinf_options_table, name, options, c_text(name), c_text(os.fspath(table)))
        return None
    columns = numeric_columns(name, columns_of(name, table))
    cells = np.array(list(columns.values()), order="C", ndmin=2)
    start, count = cells.ctypes.data, len(columns)
    names = (ctypes.c_char_p * count)(*map(c_text, columns))
    values = (ctypes.c_void_p * count)(*(start + i * cells.strides[0] for i in range(count)))
    setting(library.supinf_options_arrays, name, options, c_text(name), cells.shape[1], count,
            names, values, 1)
    return cells, names, values


def param_ranges(names: list[str], params: Mapping[str, ArrayLike], dimensions: int) -> Floats:
    """[row][param] or [param], and then lo and hi. A param with one more dimension has both."""
    if set(names) != set(params):
        raise ValueError(f"the model's params are {names}, not {list(params)}")
    ranges = []
    for name in names:
        given = exact_floats(params[name], f"the param '{name}'")
        if given.ndim == dimensions:
            given = np.stack([given, given], axis=-1)
        if given.ndim != dimensions + 1 or given.shape[-1] != 2:
            raise ValueError(f"the param '{name}' cannot have the shape {given.shape}")
        ranges.append(given)
    return np.ascontiguousarray(np.stack(ranges, axis=-2) if ranges else np.empty((0, 2)))


def guess_numbers(names: list[str], guess: Mapping[str, ArrayLike]) -> list[tuple[int, float]]:
    """Each guessed unknown's place in `names`, and its number. An array or a record takes its
    numbers in order, and a pose's quaternion may have either sign."""
    places: dict[str, list[int]] = {}
    for place, name in enumerate(names):
        for end in [end for end, sign in enumerate(name) if sign in "[."] + [len(name)]:
            places.setdefault(name[:end], []).append(place)
    pairs: list[tuple[int, float]] = []
    for name, given in guess.items():
        if name not in places:
            raise ValueError(f"the model has no unknown {name!r} to guess")
        numbers = np.array(given, dtype=float).ravel()
        if len(numbers) != len(places[name]):
            raise ValueError(f"the guess for {name} takes {len(places[name])} numbers, "
                             f"not {len(numbers)}")
        for at, place in enumerate(places[name]):
            if names[place].endswith(".qw") and len(numbers) > 1 and numbers[at] < 0:
                numbers[at:at + 4] *= -1
        pairs += zip(places[name], numbers.tolist())
    return pairs
