"""Reads proto3 JSON and lists every fault, where protobuf's own parser stops at the first.

That parser still decides what is valid and what it means. Only when it objects is the document
walked field by field, handing it one value at a time.
"""

import json
from collections import Counter
from typing import Any

from google.protobuf import json_format
from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message

from floorwright.errors import refusal
from floorwright.faults import Faults, joined, quoted

Document = dict[str, Any]

_REFUSALS = (json_format.ParseError, ValueError, TypeError, OverflowError, SystemError)


class _Ambiguous:
    """Stands in for a value that must not be guessed at."""

    def __init__(self, reason: str) -> None:
        self.reason = reason


def load(text: str, source: str) -> Document:
    try:
        document = json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cut_off = not text[error.pos :].strip()
        cause = "the file ends too early" if cut_off else error.msg.removesuffix(" at")
        place = f"line {error.lineno}, column {error.colno}"
        raise refusal(place, f"broken JSON: {cause}", source) from None
    except (RecursionError, ValueError):
        raise refusal("", "broken JSON: too deeply nested, or a number too long", source) from None
    if not isinstance(document, dict):
        raise refusal("", f"must hold a JSON object, not {_shown(document)}", source)
    return document


def fill(message: Message, document: Document, faults: Faults) -> None:
    """Sets every field that can be read, and adds a fault for each that cannot."""
    if not (_is_plain(message.DESCRIPTOR, document) and _parses(message, document)):
        message.Clear()
        _fill_by_field(message, document, "", faults)


def _object(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                document[key] = _Ambiguous("is given more than once")
    return document


def _is_plain(descriptor: Any, document: Any) -> bool:
    """False for what protobuf would take too kindly: true as 1, [] as {}, a field spelt twice."""
    if not isinstance(document, dict):
        return False
    for key, value in document.items():
        field = descriptor.fields_by_name.get(key)
        if field is None:
            field = descriptor.fields_by_camelcase_name.get(key)
            if field is None or field.name in document:
                return False
        if value is None or (type(value) in (str, int, float) and field.message_type is None):
            continue
        items = value if isinstance(value, list) and field.is_repeated else [value]
        if field.message_type is None or _is_map(field):
            if not all(_suits(field, item) for item in items):
                return False
        elif not all(_is_plain(field.message_type, item) for item in items):
            return False
    return True


def _suits(field: FieldDescriptor, value: Any) -> bool:
    if isinstance(value, _Ambiguous):
        return False
    return not isinstance(value, bool) or field.type == FieldDescriptor.TYPE_BOOL


def _is_map(field: FieldDescriptor) -> bool:
    return field.message_type is not None and bool(field.message_type.GetOptions().map_entry)


def _parses(message: Message, document: Document) -> bool:
    try:
        json_format.ParseDict(document, message)
    except _REFUSALS:
        return False
    return True


def _fill_by_field(message: Message, document: Any, path: str, faults: Faults) -> None:
    if not isinstance(document, dict):
        faults.add(path, f"must be an object, not {_shown(document)}")
        return
    descriptor: Any = message.DESCRIPTOR
    for key, value in document.items():
        field = descriptor.fields_by_name.get(key) or descriptor.fields_by_camelcase_name.get(key)
        if field is None:
            name = key if key.isidentifier() and len(key) <= 60 else quoted(key)
            hint = faults.suggestion(key, [known.name for known in descriptor.fields])
            faults.add(joined(path, name), f"unknown field{hint}")
        elif key != field.name and field.name in document:
            faults.add(joined(path, field.name), "is given more than once")
        elif value is not None:
            _fill_field(message, field, value, joined(path, field.name), faults)


def _fill_field(
    message: Message, field: FieldDescriptor, value: Any, path: str, faults: Faults
) -> None:
    oneof = field.containing_oneof
    if isinstance(value, _Ambiguous):
        faults.add(path, value.reason)
    elif oneof is not None and (rival := message.WhichOneof(oneof.name)):
        faults.add(path, f"cannot be given together with {rival}")
    elif _is_map(field):
        if not _parses(message, {field.name: value}):
            faults.add(path, "must be an object with one text for each key")
    elif field.is_repeated and not isinstance(value, list):
        faults.add(path, f"must be a list, not {_shown(value)}")
    elif field.is_repeated and field.message_type is not None:
        for index, item in enumerate(value):
            _fill_by_field(getattr(message, field.name).add(), item, f"{path}[{index}]", faults)
    elif field.is_repeated:
        for index, item in enumerate(value):
            single = type(message)()
            if not (_suits(field, item) and _parses(single, {field.name: [item]})):
                faults.add(f"{path}[{index}]", _expectation(field, item, faults))
                getattr(single, field.name).append("" if field.type == field.TYPE_STRING else 0)
            message.MergeFrom(single)
    elif field.message_type is not None:
        getattr(message, field.name).SetInParent()
        _fill_by_field(getattr(message, field.name), value, path, faults)
    elif not (_suits(field, value) and _parses(message, {field.name: value})):
        faults.add(path, _expectation(field, value, faults))


def _expectation(field: FieldDescriptor, value: Any, faults: Faults) -> str:
    if field.enum_type is not None:
        names = [known.name for known in field.enum_type.values]
        return f"unknown value {_shown(value)}{faults.suggestion(str(value), names)}"
    wanted = {
        field.TYPE_STRING: "text in quotes",
        field.TYPE_DOUBLE: "a finite number",
        field.TYPE_BOOL: "true or false",
    }.get(field.type, "a whole number")
    return f"must be {wanted}, not {_shown(value)}"


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return quoted(value) if isinstance(value, str) else json.dumps(value)[:40]
