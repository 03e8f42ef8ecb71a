"""Makes a sheet of a table that a Python program holds: a data frame, dicts, or rows of values."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

from floorwright.errors import invalid_input
from floorwright.tables.cells.table import Table
from floorwright.tables.cells.values import Cell

_MISSING = ("NAType", "NaTType")  # These are pandas' own marks for an empty cell.


def read_in_memory(given: Any, source: str, notes: list[str]) -> Table:
    """As on a sheet, the headings are row 1."""
    rows = [list(map(_cell, row)) for row in _rows(given, source)]
    if not rows:
        raise invalid_input("", "is empty", source)
    return Table(source, rows, notes, decimal=".")


def is_one_table(given: Any) -> bool:
    """Tells a table from a list of tables, whose members are paths or data frames."""
    if not isinstance(given, list | tuple):
        return True
    return bool(given) and isinstance(given[0], Mapping | list | tuple)


def _rows(given: Any, source: str) -> Iterable[Iterable[Any]]:
    if hasattr(given, "itertuples"):  # pandas, whose index counts if it is no mere numbering
        is_square = list(given.index) == list(given.columns)
        has_names = is_square or given.index.dtype.kind not in "iu" or any(given.index.names)
        heading = [*given.index.names] * has_names + [*given.columns]
        rows = given.itertuples(index=has_names, name=None)
        if has_names and given.index.nlevels > 1:
            rows = ((*row[0], *row[1:]) for row in rows)
        return [heading, *rows]
    for method in ("to_pylist", "to_dicts", "tolist"):  # Arrow, Polars and NumPy
        if hasattr(given, method):
            return _rows(getattr(given, method)(), source)
    if isinstance(given, Mapping) and all(map(_is_a_row, given.values())):
        columns = [list(one) for one in given.values()]
        if len(set(map(len, columns))) > 1:
            raise invalid_input("", "has columns of different lengths", source)
        return [given, *zip(*columns, strict=True)]
    listed: list[Any] = list(given) if _is_a_row(given) else [None]
    if listed and all(isinstance(row, Mapping) for row in listed):
        headings = list(dict.fromkeys(key for row in listed for key in row))
        return [headings, *([row.get(key) for key in headings] for row in listed)]
    if not all(map(_is_a_row, listed)):
        wanted = "a path, a data frame, a list of dicts or of rows, or a dict of columns"
        raise invalid_input("", f"must be {wanted}", source)
    return listed


def _is_a_row(given: Any) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)


def _cell(value: Any) -> Cell:
    if value is None or type(value).__name__ in _MISSING:
        return ""
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if math.isnan(value) else float(value)
    return str(value)
