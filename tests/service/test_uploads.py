"""Reading a problem from uploaded files, whose roles the user need not give."""

import pytest

from floorwright import InvalidInputError, import_problem, read_problem
from floorwright.tables.template import write_template
from floorwright.v1 import InputFile
from floorwright.v1.layout_service_pb2 import ImportProblemRequest
from floorwright_service.uploads import import_files
from tests.problems import EXAMPLES

MACHINES = (EXAMPLES / "tables" / "machines.csv").read_bytes()
ROUTES = (EXAMPLES / "tables" / "routings.csv").read_bytes()
HALL = (EXAMPLES / "workshop.dxf").read_bytes()
MATRIX = b",Saw,Mill\nSaw,,7\nMill,2,\n"


def imported(files, **options):
    listed = [InputFile(name=name, content=content) for name, content in files.items()]
    return import_files(ImportProblemRequest(files=listed, options=options))


def roles_of(answer):
    return [InputFile.Role.Name(role).removeprefix("ROLE_") for role in answer.roles]


@pytest.mark.parametrize(
    ("files", "roles", "flows"),
    [
        ({"a.csv": ROUTES, "b.csv": MACHINES}, ["FLOWS", "ITEMS"], 13),
        ({"a.csv": MATRIX, "b.txt": MACHINES}, ["FLOWS", "ITEMS"], 2),
        ({"machine flows.csv": ROUTES, "machines.csv": MACHINES}, ["FLOWS", "ITEMS"], 13),
        ({"between machines.csv": MATRIX, "b.csv": MACHINES}, ["FLOWS", "ITEMS"], 2),
        ({"a.csv": ROUTES, "HALL.DXF": HALL}, ["FLOWS", "HALL"], 13),
        ({"a.csv": MATRIX, "b.dxf": HALL, "c.csv": MACHINES}, ["FLOWS", "HALL", "ITEMS"], 2),
    ],
)
def test_roles_are_told_from_names_and_contents(files, roles, flows):
    answer = imported(files, floor="40x25")
    assert (list(answer.faults), roles_of(answer)) == ([], roles)
    assert len(answer.problem.equipment_layout.units) == 10
    assert len(answer.problem.flows) == flows
    assert answer.preview.startswith(b"<") == ("HALL" in roles)


def test_a_workbook_is_read_as_on_the_command_line(tmp_path):
    write_template(book := str(tmp_path / "plant.xlsx"))
    answer = imported({"plant.xlsx": (tmp_path / "plant.xlsx").read_bytes()})
    assert answer.problem == import_problem(book).problem


def test_a_job_file_and_a_qaplib_file_are_whole_problems():
    job = EXAMPLES / "plant-11.json"
    assert imported({"plant.json": job.read_bytes()}).problem == read_problem(job)
    assert imported({"two.dat": b"2\n0 1\n1 0\n0 3\n3 0\n"}).problem.name == "two"


@pytest.mark.parametrize(
    ("files", "field", "words"),
    [
        ({"a.csv": MACHINES, "b.csv": ROUTES}, "options.floor", "is missing"),
        ({"a.csv": MACHINES, "b.json": b"{}"}, "files[1]", "b.json: is a whole job"),
        ({"a.dxf": HALL, "b.dxf": HALL}, "files[1]", "b.dxf: is a second file of hall"),
        ({"a.csv": ROUTES, "b.csv": MACHINES.replace(b"4,5", b"?!")}, "files[1]", "b.csv: row 3"),
        ({"a.json": b""}, "files[0]", "a.json: is empty"),
        ({"a.png": b"\x89PNG\r\n\x1a\n\0\0"}, "files[0]", "a.png: "),
    ],
)
def test_a_fault_names_the_file_or_the_option(files, field, words):
    answer = imported(files)
    assert not answer.HasField("problem")
    assert (answer.faults[0].field, answer.faults[0].description[: len(words)]) == (field, words)


@pytest.mark.parametrize("name", ["..", "", "a\0b", "ä" * 300, "#1 <b>.csv", "{}/out.csv"])
def test_a_name_is_never_a_path_and_no_path_is_shown(name, tmp_path):
    answer = imported({name.format(tmp_path): MACHINES}, floor="40x25")
    assert len(answer.problem.equipment_layout.units) == 10
    assert "/" not in "".join(answer.notes)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("count", [0, 33])
def test_no_files_and_too_many_are_refused(count):
    with pytest.raises(InvalidInputError, match="files"):
        imported({f"{number}.csv": MATRIX for number in range(count)})
