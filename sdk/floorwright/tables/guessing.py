"""Tells what a table holds, where the user has handed it over without saying."""

from pathlib import Path

from floorwright.errors import InvalidInputError
from floorwright.tables.cells.files import Files, split_location
from floorwright.tables.cells.values import words_of
from floorwright.tables.headings.vocabulary import TITLES
from floorwright.tables.items.item_columns import Wanted, find_list
from floorwright.tables.options import Options


def role_by_name(location: str) -> str:
    """The key of `TITLES` after which a file is called, or "" if there is none or several."""
    words = words_of(Path(split_location(location)[0]).stem)
    names = {"".join(words), *words}
    roles = [role for role, titles in TITLES.items() if role != "floor" and names & set(titles)]
    if roles == ["items"] and len(words) > 1:
        return ""  # Any table may be named after the machines that it is about.
    return roles[0] if len(roles) == 1 else ""


def lists_items(location: str, files: Files, options: Options) -> bool:
    """Whether a table has headings for sizes, areas or places. Its cells may yet have faults."""
    try:
        find_list(files.sheet(location, TITLES["items"]), options.columns, Wanted(needs_sizes=True))
    except InvalidInputError:
        return False
    return True
