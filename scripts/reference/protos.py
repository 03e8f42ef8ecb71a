"""The pages of the RPCs and the messages, from the comments in the .proto files."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from textwrap import dedent

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

from scripts.reference.markdown import anchor, page, table

_PACKAGE, _SOURCE = ".floorwright.v1.", "the .proto files"
# A page has the messages that its roots lead to, unless an earlier page has them.
_PROBLEM_ROOTS, _RESULT_ROOTS = ["Problem"], ["Result", "Evaluation"]
_PROBLEM_TEXT = (
    "A [job file](job-files.md) holds one `Problem`. These are its fields and those of its parts. "
    "A field that is left out is 0, false or empty, unless its description gives a default."
)
_RESULT_TEXT = (
    "A solve returns a `Result`, and a check of a layout returns an `Evaluation`. "
    "[Reading a result](../guide/results.md) explains them."
)


@dataclass(frozen=True)
class _Place:
    """Where a declaration stands in its file. The comments are keyed by such paths."""

    comments: dict[tuple[int, ...], str]
    path: tuple[int, ...] = ()

    def of(self, number: int, index: int) -> "_Place":
        return _Place(self.comments, (*self.path, number, index))

    @property
    def comment(self) -> str:
        return dedent(self.comments.get(self.path, "")).strip()


@dataclass
class _Schema:
    types: dict[str, tuple[DescriptorProto | EnumDescriptorProto, _Place]] = field(
        default_factory=dict
    )
    services: list[tuple[ServiceDescriptorProto, _Place]] = field(default_factory=list)
    page_of: dict[str, str] = field(default_factory=dict)

    def add_file(self, file: FileDescriptorProto) -> None:
        locations = file.source_code_info.location
        place = _Place({tuple(one.path): one.leading_comments for one in locations})
        for at, message in enumerate(file.message_type):
            self._add_message(message.name, message, place.of(file.MESSAGE_TYPE_FIELD_NUMBER, at))
        for at, enum in enumerate(file.enum_type):
            self.types[enum.name] = enum, place.of(file.ENUM_TYPE_FIELD_NUMBER, at)
        for at, service in enumerate(file.service):
            self.services.append((service, place.of(file.SERVICE_FIELD_NUMBER, at)))

    def _add_message(self, name: str, message: DescriptorProto, place: _Place) -> None:
        self.types[name] = message, place
        for at, inner in enumerate(message.nested_type):
            its_place = place.of(message.NESTED_TYPE_FIELD_NUMBER, at)
            self._add_message(f"{name}.{inner.name}", inner, its_place)
        for at, enum in enumerate(message.enum_type):
            self.types[f"{name}.{enum.name}"] = enum, place.of(message.ENUM_TYPE_FIELD_NUMBER, at)

    def assign(self, name: str, target: str) -> None:
        """Puts a type on a page, followed by the types of its fields."""
        name = name.removeprefix(_PACKAGE)
        if name in self.types and name not in self.page_of:
            self.page_of[name], (declared, _) = target, self.types[name]
            for one in declared.field if isinstance(declared, DescriptorProto) else ():
                self.assign(one.type_name, target)

    def sections(self, target: str) -> Iterator[str]:
        for name in (name for name, its_page in self.page_of.items() if its_page == target):
            declared, place = self.types[name]
            if isinstance(declared, EnumDescriptorProto):
                rows = [
                    (f"`{one.name}`", place.of(declared.VALUE_FIELD_NUMBER, at).comment)
                    for at, one in enumerate(declared.value)
                ]
                yield from (f"## {name}", place.comment, table(("Value", "Meaning"), rows))
            elif not declared.options.map_entry:
                fields = table(("Field", "Type", "Meaning"), self._rows(declared, place, target))
                yield from (f"## {name}", place.comment, fields, *_choices(declared))

    def link(self, name: str, target: str) -> str:
        name = name.removeprefix(_PACKAGE)
        if name not in self.page_of:
            return name.removeprefix(".")
        return f"[{name}]({self.page_of[name].replace(target, '')}#{anchor(name)})"

    def _rows(self, message: DescriptorProto, place: _Place, target: str) -> list[list[str]]:
        return [
            [
                f"`{one.name}`",
                self._type(one, target),
                place.of(message.FIELD_FIELD_NUMBER, at).comment,
            ]
            for at, one in enumerate(message.field)
        ]

    def _type(self, one: FieldDescriptorProto, target: str) -> str:
        declared, _ = self.types.get(one.type_name.removeprefix(_PACKAGE), (None, None))
        if isinstance(declared, DescriptorProto) and declared.options.map_entry:
            return "map of " + " to ".join(self._type(part, target) for part in declared.field)
        scalar = FieldDescriptorProto.Type.Name(one.type).removeprefix("TYPE_").lower()
        name = self.link(one.type_name, target) if one.type_name else scalar
        if one.label == one.LABEL_REPEATED:
            return f"list of {name}"
        return f"optional {name}" if one.proto3_optional else name


def _choices(message: DescriptorProto) -> Iterator[str]:
    for index in range(len(message.oneof_decl)):
        members = [
            f"`{one.name}`"
            for one in message.field
            if one.HasField("oneof_index") and one.oneof_index == index
        ]
        if len(members) > 1:
            yield f"Only one of these can be set: {', '.join(members)}."


def pages(folder: Path) -> dict[str, str]:
    schema = _Schema()
    for file in _descriptors(folder).file:
        schema.add_file(file)
    [(service, place)] = schema.services
    messages = [name for one in service.method for name in (one.input_type, one.output_type)]
    roots = {"problem.md": _PROBLEM_ROOTS, "result.md": _RESULT_ROOTS, "rpcs.md": messages}
    for target, names in roots.items():
        for name in names:
            schema.assign(name, target)
    rpcs = [
        (
            f"`{one.name}`",
            schema.link(one.input_type, "rpcs.md"),
            "stream of " * one.server_streaming + schema.link(one.output_type, "rpcs.md"),
            place.of(service.METHOD_FIELD_NUMBER, at).comment,
        )
        for at, one in enumerate(service.method)
    ]
    service_text = f"The service is `floorwright.v1.{service.name}`. {place.comment}"
    overview = [service_text, table(("RPC", "Request", "Response", "Purpose"), rpcs)]
    return {
        target: page(title, _SOURCE, [*opening, *schema.sections(target)])
        for target, title, opening in (
            ("problem.md", "Fields of a problem", [_PROBLEM_TEXT]),
            ("result.md", "Fields of a result", [_RESULT_TEXT]),
            ("rpcs.md", "RPCs", overview),
        )
    }


def _descriptors(folder: Path) -> FileDescriptorSet:
    protos = sorted(str(path.relative_to(folder)) for path in folder.glob("**/*.proto"))
    with tempfile.NamedTemporaryFile() as output:
        flags = ["-I.", "--include_source_info", f"--descriptor_set_out={output.name}"]
        command = [sys.executable, "-m", "grpc_tools.protoc", *flags, *protos]
        subprocess.run(command, cwd=folder, check=True)
        return FileDescriptorSet.FromString(Path(output.name).read_bytes())
