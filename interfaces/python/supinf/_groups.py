"""One run for each group of the tables' rows."""
import csv
import ctypes
import os
import tempfile
from ctypes import byref
from decimal import Decimal
from typing import Any, Optional, Union

import numpy as np

from ._float_mode import standard_floats
from ._inputs import Table, columns_of, numeric_columns
from ._library import (GROUP_READER, GROUP_RUNNER, OK, GroupVisitor, Quality, c_text, call,
                       exception_for, library)
from ._progress import Progress
from ._results import Result
from ._run import Consts, Run, Source, Tables, result_in

GroupId = Union[str, int, float]


def _as_file(table: Table, name: str, by: str, path: str, ids: dict[str, GroupId],
             encoding: str) -> Table:
    """The library splits files, whose ids are text. `ids` gets the value of each such text."""
    if isinstance(table, (str, os.PathLike)):
        return table
    columns = columns_of(name, table)
    if by not in columns:
        return table
    labels = np.asarray(columns.pop(by)).tolist()
    ids.update((str(label).strip(), label) for label in labels)
    numbers = numeric_columns(name, {**columns, by: np.zeros(np.shape(labels))})
    del numbers[by]
    with open(path, "w", newline="", encoding=encoding) as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        writer.writerow([by, *numbers])
        writer.writerows(zip(labels, *(map(Decimal, column.tolist())
                                       for column in numbers.values())))
    return path


def bound_groups(source: Source, by: str, tables: Tables, consts: Consts, progress: Progress,
                 threads: int, level: str, **settings: float) -> dict[GroupId, Result]:
    ids: dict[str, GroupId] = {}
    outcomes: dict[int, Union[Result, BaseException]] = {}

    @standard_floats()
    def visit(group: int, state: Optional[int], quality: Optional[Quality], fault: Any) -> None:
        try:
            if not state:
                raise exception_for(fault.contents)
            own = Quality() if quality is None else quality
            status = call(library.supinf_bound, state, byref(own)) if quality is None else OK
            outcomes[group] = result_in(state, status, own, level)
        except BaseException as exception:
            outcomes[group] = exception
        run.meter.done = len(outcomes)

    with Run(progress) as run, tempfile.TemporaryDirectory() as folder:
        files = {name: _as_file(table, name, by, f"{folder}/{i}.csv", ids, source.encoding)
                 for i, (name, table) in enumerate((tables or {}).items())}
        groups = ctypes.c_void_p()
        run.callback(library.supinf_groups_free, groups)
        call(library.supinf_groups_from_text, None if source.text is None else c_text(source.text),
             c_text(source.name), c_text(by), run.options(source, files, consts, threads),
             byref(groups))
        run.start(Source("settings", "", "UTF-8"), None, None, threads, level, **settings)
        run.meter.unit = f"of {library.supinf_group_count(groups):,} groups"
        visitor = GroupVisitor(run=GROUP_RUNNER(
            lambda _, group, state, fault: visit(group, state, None, fault)))
        reader = GROUP_READER(
            lambda _, group, state, quality: visit(group, state, quality.contents, None))
        run.go(library.supinf_bound_groups, groups, byref(visitor), reader)
        results = {}
        for group, outcome in sorted(outcomes.items()):
            name = library.supinf_group_name(groups, group).decode()
            if isinstance(outcome, BaseException):
                outcome.args = (f"{by} {name}: {outcome}",)
                raise outcome
            results[ids.get(name, name)] = outcome
        return results
