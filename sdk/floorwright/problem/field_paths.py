"""Sets a field that a path names, such as `floor.width` or `equipment_layout.units[Saw].width`.

Brackets hold the id of an item, with or without quotes, or else its index from 0.
"""

import json
import re
from typing import Any

from google.protobuf.message import Message

from floorwright.formats import proto_json
from floorwright.v1 import Rules
from floorwright.validation.faults import Faults, quoted

_STEP = re.compile(r'([A-Za-z_]\w*)(?:\[("(?:\\.|[^"\\])*"|[^\]]*)\])?(\.|$)', re.ASCII)


def assign(message: Message, path: str, value: Any, faults: Faults) -> None:
    """Sets the field at `path` to a value in JSON form. Any fault is listed under that path."""
    position = 0
    while step := _STEP.match(path, position):
        name, key, is_last = step[1], step[2], not step[3]
        fields: Any = message.DESCRIPTOR.fields_by_name
        if not faults.known(path, name, list(fields), "field"):
            return None
        field, held, position = fields[name], getattr(message, name), step.end()
        is_map = field.message_type is not None and field.message_type.GetOptions().map_entry
        if key is not None and (is_map or not field.is_repeated):
            return faults.add(path, f"{name} is no list")
        # An item has no entry among the rules until it gets its first. Validation checks the id.
        may_add = isinstance(message, Rules) and name == "items" and not is_last
        index = None if key is None else _index(held, key, path, faults, may_add)
        if key is not None and index is None:
            return None
        if is_last:
            return _replace(message, name, index, value, path, faults)
        if field.message_type is None or is_map:
            return faults.add(path, f"{name} has no fields")
        if field.is_repeated and index is None:
            return faults.add(path, f"{name} is a list; choose an item, as in {name}[ID]")
        oneof = field.containing_oneof
        if oneof and oneof.name == "kind" and (kind := message.WhichOneof("kind")) != name:
            return faults.add(path, f"the problem is of the kind {kind}")
        message = held if index is None else held[index]
    return faults.add(quoted(path), "is no path; write one such as floor.width")


def _index(items: Any, key: str, path: str, faults: Faults, may_add: bool) -> int | None:
    ids = {getattr(item, "id", None): at for at, item in enumerate(items)}
    ids.pop(None, None)
    if key.isascii() and key.isdigit() and key not in ids and len(key) < 9:
        if int(key) < len(items):
            return int(key)
        faults.add(path, f"the list has only {len(items)} items")
        return None
    try:
        name = json.loads(key) if key.startswith('"') else key
    except ValueError:
        name = key
    if may_add and name not in ids and name.isprintable():
        items.add(id=name)
        return len(items) - 1
    return ids[name] if faults.known(path, name, list(map(str, ids)), "item") else None


def _replace(
    message: Message, name: str, index: int | None, value: Any, path: str, faults: Faults
) -> None:
    fresh, own = type(message)(), Faults()
    is_list = index is not None or (
        message.DESCRIPTOR.fields_by_name[name].is_repeated and isinstance(value, str | int | float)
    )
    proto_json.fill(fresh, {name: [value] if is_list else value}, own)
    for fault in own.found:
        faults.add(
            path + fault.field.removeprefix(name).removeprefix("[0]" * is_list), fault.description
        )
    if own.found:
        return
    if index is None:
        message.ClearField(name)
        message.MergeFrom(fresh)
    elif isinstance(item := getattr(fresh, name)[0], Message):
        getattr(message, name)[index].CopyFrom(item)
    else:
        getattr(message, name)[index] = item
