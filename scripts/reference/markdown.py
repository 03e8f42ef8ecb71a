"""The pieces of Markdown that the generated pages share."""

import re
from collections.abc import Iterable, Sequence


def page(title: str, source: str, parts: Iterable[str]) -> str:
    notice = f"<!-- Generated from {source} by `make reference`. Do not edit it. -->"
    return "\n\n".join([notice, f"# {title}", *filter(None, parts)]) + "\n"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Returns "" if there are no rows."""
    lines = ["| " + " | ".join(map(_cell, row)) + " |" for row in rows]
    head = ["| " + " | ".join(headings) + " |", "|---" * len(headings) + "|"]
    return "\n".join(head + lines) if lines else ""


def anchor(heading: str) -> str:
    """GitHub and MkDocs both make this of a heading."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def _cell(text: str) -> str:
    return " ".join(text.split()).replace("|", r"\|")
