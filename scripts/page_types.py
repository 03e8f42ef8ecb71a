"""Prints the API's messages as TypeScript types, against which the planning page is checked.

They have the form in which the gateway writes JSON: a field is optional only if it has presence.
"""

from collections.abc import Iterator
from typing import Any

from google.protobuf.descriptor import FieldDescriptor

from floorwright.v1 import layout_service_pb2

_SERVICE = layout_service_pb2.DESCRIPTOR.services_by_name["LayoutService"]
_SCALARS = {FieldDescriptor.CPPTYPE_STRING: "string", FieldDescriptor.CPPTYPE_BOOL: "boolean"}
_LONG = (FieldDescriptor.CPPTYPE_INT64, FieldDescriptor.CPPTYPE_UINT64)  # JSON has them as text.
_WELL_KNOWN = {"google.protobuf.Timestamp": "string"}


def name_of(sort: Any) -> str:
    if not sort.full_name.startswith("floorwright."):
        return _WELL_KNOWN.get(sort.full_name, "unknown")
    return str(sort.full_name.removeprefix("floorwright.v1.").replace(".", "_"))


def type_of(field: Any) -> str:
    if field.message_type and field.message_type.GetOptions().map_entry:
        return f"Record<string, {type_of(field.message_type.fields_by_name['value'])}>"
    if sort := field.message_type or field.enum_type:
        single = name_of(sort)
    else:
        single = "string" if field.cpp_type in _LONG else _SCALARS.get(field.cpp_type, "number")
    return f"{single}[]" if field.is_repeated else single


def declarations(sort: Any, seen: set[str]) -> Iterator[str]:
    """Declares a message or an enum, and all that it refers to."""
    if sort.full_name in seen or not sort.full_name.startswith("floorwright."):
        return
    seen.add(sort.full_name)
    if hasattr(sort, "values"):
        yield f"type {name_of(sort)} = {' | '.join(map(repr, sort.values_by_name))};"
        return
    fields = [f"{one.name}{'?' * one.has_presence}: {type_of(one)};" for one in sort.fields]
    yield f"interface {name_of(sort)} {{ {' '.join(fields)} }}"
    for field in sort.fields:
        if inner := field.message_type or field.enum_type:
            yield from declarations(inner, seen)


def main() -> None:
    seen: set[str] = set()
    print("declare namespace v1 {")
    for method in _SERVICE.methods:
        for sort in (method.input_type, method.output_type):
            print(*declarations(sort, seen), sep="\n")
    print("interface Rpcs {")
    for method in _SERVICE.methods:
        print(f"{method.name}: [{name_of(method.input_type)}, {name_of(method.output_type)}];")
    print("}}")


if __name__ == "__main__":
    main()
