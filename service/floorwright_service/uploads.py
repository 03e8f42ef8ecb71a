"""Reads a problem from uploaded files. For the readers, they lie in a temporary folder."""

import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import floorwright
from floorwright import limits
from floorwright.errors import InvalidInputError, invalid_input
from floorwright.problem.units import DEFAULT_UNIT, METRES
from floorwright.tables.cells.files import Files
from floorwright.tables.guessing import lists_items, role_by_name
from floorwright.tables.options import Options
from floorwright.v1 import Fault, ImportOptions, InputFile, Problem
from floorwright.v1 import layout_service_pb2 as api
from floorwright.validation.faults import Faults, printable

_JOB_SUFFIXES = {".json", ".yaml", ".yml", ".txtpb", ".textproto", ".textpb", ".pbtxt", ".prototxt"}
_DRAWING_SUFFIXES = {".dxf", ".dwg"}  # The reader of drawings says what to do with a DWG.
_BENCHMARK_SUFFIXES = {".dat", ".txt"}  # A table may have these too.
_NAME_BYTES = 200  # File systems take 255.


def import_files(request: api.ImportProblemRequest) -> api.ImportProblemResponse:
    """Raises InvalidInputError if the request is malformed, but not for what the files hold."""
    _validate(request.files)
    response = api.ImportProblemResponse()
    with tempfile.TemporaryDirectory(prefix="floorwright-") as folder:
        own_folder = re.compile(rf"{re.escape(folder)}/(\d+)/")
        locations = [_store(one, Path(folder, str(at))) for at, one in enumerate(request.files)]
        roles = _roles(request, locations)
        response.roles.extend(InputFile.Role.Value(f"ROLE_{role.upper()}") for role in roles)
        try:
            response.problem.CopyFrom(_read(locations, roles, request.options, response))
        except InvalidInputError as error:
            response.faults.extend(_faults(error, own_folder))
    response.notes[:] = [printable(own_folder.sub("", note)) for note in response.notes]
    return response


def _validate(files: Sequence[InputFile]) -> None:
    faults = Faults()
    if not files:
        faults.add("files", "is empty; give a job file, or tables and a drawing")
    elif faults.at_most("files", files, limits.MAX_INPUT_FILES, "files"):
        for at, file in enumerate(files):
            if file.role not in InputFile.Role.values():
                faults.add(f"files[{at}].role", f"{file.role} is not a role")
            if not file.sheet.isprintable() or "/" in file.sheet:
                faults.add(f"files[{at}].sheet", "has a character that no sheet's name has")
    faults.raise_if_any()


def _store(file: InputFile, folder: Path) -> str:
    """Returns the location for the readers. The name stays as near the user's as is safe."""
    name = printable(re.split(r"[/\\]", file.name)[-1]).encode()[-_NAME_BYTES:]
    path = folder / (name.decode(errors="ignore").strip(". ") or "unnamed")
    folder.mkdir()
    path.write_bytes(file.content)
    return f"{path}#{file.sheet}" if file.sheet else str(path)


def _roles(request: api.ImportProblemRequest, locations: Sequence[str]) -> list[str]:
    """A table that neither the user nor its name explains holds the items, or else flows."""
    roles = [
        InputFile.Role.Name(file.role).removeprefix("ROLE_").lower()
        if file.role
        else _role_by_suffix(file, is_alone=len(locations) == 1) or role_by_name(location)
        for file, location in zip(request.files, locations, strict=True)
    ]
    unknown = [at for at, role in enumerate(roles) if not role]
    if unknown and "items" not in roles:
        lists = (at for at in unknown if _lists_items(locations[at], request.options))
        # Without a drawing some table must list the items, and its reader says what is amiss.
        if (items := next(lists, None if "hall" in roles else unknown[0])) is not None:
            roles[items] = "items"
    return [role or "flows" for role in roles]


def _role_by_suffix(file: InputFile, is_alone: bool) -> str:
    suffix = Path(file.name).suffix.lower()
    is_benchmark = (
        is_alone and suffix in _BENCHMARK_SUFFIXES and file.content.lstrip()[:1].isdigit()
    )
    if is_benchmark or suffix in _JOB_SUFFIXES:
        return "job"
    return "hall" if suffix in _DRAWING_SUFFIXES else ""


def _lists_items(location: str, options: ImportOptions) -> bool:
    files = Files(options.encoding, {"point": ".", "comma": ","}.get(options.decimal, ""), [])
    unit = options.length_unit if options.length_unit in METRES else DEFAULT_UNIT
    return lists_items(location, files, Options(unit))


def _read(
    locations: Sequence[str],
    roles: Sequence[str],
    options: ImportOptions,
    response: api.ImportProblemResponse,
) -> Problem:
    """Adds the notes and the preview as it goes, since they may explain a later fault."""
    single: dict[str, str] = {}
    flows = []
    for location, role in zip(locations, roles, strict=True):
        if role == "flows":
            flows.append(location)
        elif single.setdefault(role, location) != location:
            text = f"is a second file of {role.replace('_', ' ')}; give it another role"
            raise invalid_input("", text, location)
    if job := single.get("job"):
        if len(locations) > 1:
            raise invalid_input("", "is a whole job, so it must come alone", job)
        return floorwright.read_problem(job)
    hall = None
    if "hall" in single:
        hall = floorwright.read_hall(
            single["hall"],
            layers=dict(options.layers),
            length_unit=options.length_unit,
            drawing_unit=options.drawing_unit,
            close_gaps=options.close_gaps,
        )
        response.notes.extend(hall.notes)
        response.preview = hall.preview()
    imported = floorwright.import_problem(
        single.get("items"),
        flows,
        options.floor,
        kind=options.kind,
        length_unit=options.length_unit,
        table_unit=options.table_unit,
        slots=single.get("slots"),
        positions=single.get("positions"),
        costs=single.get("costs"),
        distances=single.get("distances"),
        zones=single.get("zones"),
        pair_rules=single.get("pair_rules"),
        columns=dict(options.columns),
        sources_in=options.sources_in,
        encoding=options.encoding,
        decimal=options.decimal,
        aisle_width=options.aisle_width if options.HasField("aisle_width") else None,
        hall=hall.problem if hall else None,
    )
    response.notes.extend(imported.notes)
    return imported.problem


def _faults(error: InvalidInputError, own_folder: re.Pattern[str]) -> Iterator[Fault]:
    """The readers name files and flags. Here each fault also gets its path within the request."""
    file = own_folder.match(error.source)
    for fault in error.faults:
        option = fault.field.removeprefix("--").replace("-", "_")
        if fault.field.startswith("--") and option in ImportOptions.DESCRIPTOR.fields_by_name:
            field, text = f"options.{option}", fault.description
        else:
            field = f"files[{file[1]}]" if file else ""
            text = ": ".join(filter(None, (error.source, fault.field, fault.description)))
        yield Fault(field=field, description=own_folder.sub("", text))
