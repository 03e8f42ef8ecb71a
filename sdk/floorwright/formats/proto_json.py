"""Reads proto3 JSON and lists every fault, where protobuf's own parser stops at the first.

That parser still decides what a value means, unless it is plainly a text or a number. Beyond it, an
enum may be written short, and a bare number is a constant distribution.
"""

import json
import math
import re
from collections import Counter
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import EnumDescriptor, FieldDescriptor
from google.protobuf.message import Message

from floorwright.errors import invalid_input
from floorwright.v1 import Distribution
from floorwright.validation.faults import Faults, joined, quoted

Document = dict[str, Any]

_PARSE_ERRORS = (json_format.ParseError, ValueError, TypeError, OverflowError, SystemError)
_LITERAL = re.compile(r"true|false|-?(0|[1-9]\d{0,15})(\.\d+)?([eE][+-]?\d\d?)?", re.ASCII)
_BASE64 = re.compile(r"[A-Za-z0-9+/_\r\n-]*+[=\r\n]*+")  # It must not backtrack.
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Word(str):
    """Text without quotes, as in YAML or on a command line. Its field decides what it is."""


class _Ambiguous:
    """Replaces the value of a key that is given twice, so that neither is silently chosen."""


def load(text: str, source: str) -> Document:
    try:
        document = json.loads(text, object_pairs_hook=from_pairs)
    except json.JSONDecodeError as error:
        cut_off = not text[error.pos :].strip()
        cause = "it ends too early" if cut_off else error.msg.removesuffix(" at")
        place = f"line {error.lineno}, column {error.colno}"
        raise invalid_input(place, f"broken JSON: {cause}", source) from None
    except (RecursionError, ValueError):
        raise invalid_input(
            "", "broken JSON: too deeply nested, or a number too long", source
        ) from None
    if not isinstance(document, dict):
        raise invalid_input("", f"must hold a JSON object, not {_shown(document)}", source)
    return document


def from_pairs(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                document[key] = _Ambiguous()
    return document


def fill(message: Message, document: Any, faults: Faults, path: str = "") -> None:
    """Sets every field that can be read, and adds a fault for each that cannot."""
    if isinstance(message, Distribution) and not isinstance(document, dict | list):
        document = {"constant": document}
    if message.DESCRIPTOR.full_name.startswith("google.protobuf."):
        is_literal = isinstance(document, Word) and _LITERAL.fullmatch(document)
        if not _parses(message, json.loads(document) if is_literal else document):
            faults.add(path, f"cannot be {_shown(document)}")
        return
    if not isinstance(document, dict):
        faults.add(path, f"must be an object, not {_shown(document)}")
        return
    descriptor: Any = message.DESCRIPTOR
    fields = descriptor.fields_by_name
    for key, value in document.items():
        name = key if key.isascii() else ""
        field = fields.get(name) or descriptor.fields_by_camelcase_name.get(name)
        if field is None:
            name = key if key.isidentifier() and len(key) <= 60 else quoted(key)
            faults.add(joined(path, name), f"unknown field{faults.suggestion(key, list(fields))}")
        elif isinstance(value, _Ambiguous) or (key != field.name and field.name in document):
            faults.add(joined(path, field.name), "is given more than once")
        elif (oneof := field.containing_oneof) and (other := message.WhichOneof(oneof.name)):
            if value is not None:
                faults.add(joined(path, field.name), f"cannot be given together with {other}")
        elif _is_plain(field, value) and not field.is_repeated:
            setattr(message, field.name, value)
        elif value is not None:
            _fill_field(message, field, value, joined(path, field.name), faults)


def enum_name(enum: EnumDescriptor, text: str) -> str:
    """The full name for `top`, `Top` or `WALL_TOP`. An unknown name is returned unchanged."""
    prefix = enum.values[0].name.removesuffix("UNSPECIFIED")
    name = prefix + text.strip().upper().replace(" ", "_").replace("-", "_").removeprefix(prefix)
    return name if name.isascii() and name in enum.values_by_name else text


def enum_number(enum: Any, value: int | str, field: str) -> Any:
    """Takes a number, or a name as `enum_name` does. Raises InvalidInputError."""
    if isinstance(value, str):
        value = dict(enum.items()).get(enum_name(enum.DESCRIPTOR, value), value)
    if value not in enum.values():
        raise invalid_input(field, f"{quoted(str(value))} is none of {', '.join(enum.keys()[1:])}")
    return value


def _is_plain(field: FieldDescriptor, value: Any) -> bool:
    if field.type == FieldDescriptor.TYPE_STRING:
        return isinstance(value, str) and (value.isascii() or value.isprintable())
    is_number = type(value) in (int, float)
    return field.type == FieldDescriptor.TYPE_DOUBLE and is_number and abs(value) < 1e300


def _parses(message: Message, document: Any) -> bool:
    try:
        json_format.ParseDict(document, message)
    except _PARSE_ERRORS:
        return False
    return True


def _fill_field(
    message: Message, field: FieldDescriptor, value: Any, path: str, faults: Faults
) -> None:
    held = getattr(message, field.name)
    if field.message_type is not None and field.message_type.GetOptions().map_entry:
        if not (isinstance(value, dict) and _parses(message, {field.name: value})):
            faults.add(path, "must be an object with one text for each key")
    elif field.is_repeated and not isinstance(value, list):
        faults.add(path, f"must be a list, not {_shown(value)}")
    elif field.is_repeated and field.message_type is not None:
        for index, item in enumerate(value):
            fill(held.add(), item, faults, f"{path}[{index}]")
    elif field.is_repeated:
        for index, item in enumerate(value):
            if _is_plain(field, item):
                held.append(item)
            elif _try_set(single := type(message)(), field, item):
                message.MergeFrom(single)
            else:
                faults.add(f"{path}[{index}]", _expectation(field, item, faults))
                held.append("" if field.type == field.TYPE_STRING else 0)
    elif field.message_type is not None:
        held.SetInParent()
        fill(held, value, faults, path)
    elif not _try_set(message, field, value):
        faults.add(path, _expectation(field, value, faults))


def _try_set(message: Message, field: FieldDescriptor, value: Any) -> bool:
    """Sets a field if the value fits. Unlike protobuf, it does not take true for the number 1."""
    if field.type == field.TYPE_BOOL and isinstance(value, Word):
        value = _BOOLEANS.get(value.lower(), value)
    elif field.enum_type is not None and isinstance(value, str):
        value = enum_name(field.enum_type, value)
    elif isinstance(value, bool) and field.type != field.TYPE_BOOL:
        return False
    if field.type == field.TYPE_BYTES and not _BASE64.fullmatch(str(value)):
        return False  # Protobuf would skip the other characters, and decode the rest.
    if isinstance(value, float) and not math.isfinite(value):
        return False
    return _parses(message, {field.name: [value] if field.is_repeated else value})


def _expectation(field: FieldDescriptor, value: Any, faults: Faults) -> str:
    if field.enum_type is not None:
        names = [known.name for known in field.enum_type.values[1:]]
        return f"unknown value {_shown(value)}{faults.suggestion(str(value), names)}"
    wanted = {
        field.TYPE_STRING: "text in quotes",
        field.TYPE_DOUBLE: "a finite number",
        field.TYPE_BOOL: "true or false",
        field.TYPE_BYTES: "base64 text",
    }.get(field.type, "a whole number")
    return f"must be {wanted}, not {_shown(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:40]
