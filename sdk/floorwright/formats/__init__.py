"""Reads job files and layouts, and writes messages as JSON."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from floorwright.errors import refusal
from floorwright.faults import Faults, printable, quoted
from floorwright.formats import proto_json, qaplib, unequal_area
from floorwright.formats.text import read_text
from floorwright.formats.words import Words, is_number
from floorwright.operations import validate_problem
from floorwright.v1 import Layout, Problem, Result
from floorwright.validation import validate_layout

_M = TypeVar("_M", bound=Message)


def read_problem(path: str | os.PathLike[str]) -> Problem:
    """Reads and validates a job file, a QAPLIB file or an unequal-area text file.

    The content decides which it is. Raises InvalidInputError.
    """
    source = os.fspath(path)
    text = read_text(source)
    first, second, *_ = [*text.split(maxsplit=2), ""]
    if text.lstrip()[0] in "{[" or (source.lower().endswith(".json") and not is_number(first)):
        return _validated(proto_json.load(text, source), Problem(), validate_problem, source)
    if not is_number(first):
        advice = "a job file starts with {, and a QAPLIB or unequal-area file with its size"
        raise refusal("", f"starts with {quoted(first)}, but {advice}", source)
    parse = unequal_area.parse if second.isalpha() else qaplib.parse
    problem, faults = parse(Words(text, source)), Faults()
    problem.name = printable(Path(source).stem)
    validate_problem(problem, faults)
    faults.raise_if_any(source)
    return problem


def read_layout(path: str | os.PathLike[str]) -> Layout:
    """Reads a Layout, or the layout of a Result. Raises InvalidInputError."""
    source = os.fspath(path)
    document = proto_json.load(read_text(source), source)
    if not document.keys() & {"layout", "status"}:
        return _validated(document, Layout(), validate_layout, source)
    result = _validated(document, Result(), _validate_result, source)
    if not result.HasField("layout"):
        raise refusal("layout", "this result has no layout", source)
    return result.layout


def to_json(message: Message, *, one_line: bool = False) -> str:
    """Proto3 JSON with snake_case names. Zeros and empty lists are written out."""
    return json_format.MessageToJson(
        message,
        preserving_proto_field_name=True,
        always_print_fields_with_no_presence=True,
        indent=None if one_line else 2,
    )


def _validate_result(result: Result, faults: Faults) -> None:
    with faults.within("layout"):
        validate_layout(result.layout, faults)


def _validated(
    document: proto_json.Document,
    message: _M,
    validate: Callable[[_M, Faults], None],
    source: str,
) -> _M:
    """Reports faults of form and of meaning together, but not one field twice."""
    form, meaning = Faults(), Faults()
    proto_json.fill(message, document, form)
    validate(message, meaning)
    unread = tuple(f"{fault.field}{mark}" for fault in form.found for mark in ".[")
    form.found += [fault for fault in meaning.found if not f"{fault.field}.".startswith(unread)]
    form.raise_if_any(source)
    return message
