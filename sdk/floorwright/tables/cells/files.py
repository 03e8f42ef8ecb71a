"""Opens the sheet that the user names, as FILE, FILE#SHEET, FILE#RANGE or FILE#SHEET#RANGE."""

import os
import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from floorwright.drawing.summary import listed
from floorwright.errors import invalid_input
from floorwright.formats.text import read_bytes
from floorwright.tables.cells.in_memory import read_in_memory
from floorwright.tables.cells.table import Table
from floorwright.tables.cells.text_file import read_text_file
from floorwright.tables.cells.values import column_number, words_of
from floorwright.tables.cells.workbook import Workbook

File = str | os.PathLike[str]
Source = File | Iterable[Any]  # a file, or a table in memory
_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6}):([A-Z]{1,3})([1-9]\d{0,6})", re.IGNORECASE)


@dataclass
class Files:
    """Each file is read once, as it may serve for several tables, or be a pipe."""

    encoding: str
    decimal: str
    notes: list[str]
    _opened: dict[str, Workbook | Table] = field(default_factory=dict)

    def sheet(self, file: Source, titles: Collection[str], name: str = "", role: str = "") -> Table:
        """Of several sheets, the one of this `name` is taken, or else one with a usual title.

        Messages call a table in memory by its `role`.
        """
        if not isinstance(file, str | os.PathLike):
            return read_in_memory(file, role, self.notes)
        path, parts = split_location(file)
        cells = _RANGE.fullmatch(parts[-1]) if parts else None
        own_name = "#".join(parts[:-1] if cells else parts)
        opened = self._open(path)
        if isinstance(opened, Workbook):
            name = (
                opened.named(name) if (name := own_name or name) else _choose(opened, titles, path)
            )
            table = opened.read(name, self.decimal, self.notes)
        elif own_name:
            raise invalid_input(
                "", "is no workbook, so only a range such as #A1:F9 may follow", path
            )
        else:
            table = replace(opened)
        if not cells:
            return table
        left, right = sorted(map(column_number, cells.group(1, 3)))
        top, bottom = sorted(map(int, cells.group(2, 4)))
        table.note(f"only {cells[0].upper()} is read")
        return table.part(range(top - 1, bottom), range(left, right + 1))

    def other_sheet(self, file: Source, titles: Collection[str]) -> str | None:
        """The location of a sheet with one of these titles, if the workbook has several."""
        if not isinstance(file, str | os.PathLike):
            return None
        path, parts = split_location(file)
        if parts or not isinstance(book := self._open(path), Workbook):
            return None
        names = book.sheets_with_tables()
        found = _titled(names, titles)
        return f"{path}#{found[0]}" if len(names) > 1 and len(found) == 1 else None

    def note_unread_sheets(self) -> None:
        for opened in self._opened.values():
            if isinstance(opened, Workbook):
                opened.note_unread_sheets(self.notes)

    def _open(self, path: str) -> Workbook | Table:
        if path not in self._opened:
            data = read_bytes(path)
            self._opened[path] = (
                Workbook(data, path)
                if data.startswith(b"PK\x03\x04")
                else read_text_file(data, path, self.encoding, self.decimal, self.notes)
            )
        return self._opened[path]


def split_location(file: File) -> tuple[str, list[str]]:
    """The path, and what follows it after each #. A file's own name may hold that sign too."""
    parts = os.fspath(file).split("#")
    for count in range(len(parts), 0, -1):
        if os.path.isfile(path := "#".join(parts[:count])):  # noqa: PTH113
            return path, parts[count:]
    return os.fspath(file), []


def _titled(names: list[str], titles: Collection[str]) -> list[str]:
    return [name for name in names if "".join(words_of(name)) in titles]


def _choose(book: Workbook, titles: Collection[str], path: str) -> str:
    names = book.sheets_with_tables()
    if len(chosen := names if len(names) == 1 else _titled(names, titles)) == 1:
        return chosen[0]
    advice = "choose with --items-sheet or --flows-sheet, or as FILE#SHEET"
    raise invalid_input(
        "", f"has the sheets {listed(names)}; {advice}" if names else "is empty", path
    )
