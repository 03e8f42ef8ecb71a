"""Reads a study file, and gives any one of its runs without listing the others."""

import json
import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from google.protobuf import json_format
from google.protobuf.struct_pb2 import Value

from floorwright import limits
from floorwright.errors import InvalidInputError
from floorwright.formats import parsed, read_problem
from floorwright.formats.proto_json import Word
from floorwright.formats.text import read_text
from floorwright.problem.field_paths import assign
from floorwright.problem.generators import generate_process_layout
from floorwright.v1 import Problem, ProblemGenerator, SolveOptions, StudyDesign, StudyRun
from floorwright.validation.faults import Faults, quoted


@dataclass(frozen=True)
class Run:
    """One run of a study. If it has faults, its problem and its options may be incomplete."""

    row: StudyRun
    problem: Problem
    options: SolveOptions
    faults: Faults


def read_study(path: str | os.PathLike[str]) -> StudyDesign:
    """Reads a study file and the job files that it names. Raises InvalidInputError.

    The gateway checks the paths and values, as only it knows the engines.
    """
    source = os.fspath(path)
    design = parsed(read_text(source), source, StudyDesign(), lambda message, faults: None)
    read_problem_files(design, Path(source).parent)
    faults = Faults()
    validate_shape(design, faults)
    faults.raise_if_any(source)
    return design


def read_problem_files(design: StudyDesign, folder: str | Path) -> None:
    """Puts the problems in the place of their files' names."""
    for name in design.problem_files:
        design.problems.append(read_problem(Path(folder, name)))
        design.problems[-1].name = design.problems[-1].name or name
    del design.problem_files[:]


def validate_shape(design: StudyDesign, faults: Faults) -> None:
    faults.at_most("name", design.name, limits.MAX_NAME_LENGTH, "characters")
    faults.at_most("factors", design.factors, limits.MAX_FACTORS, "factors")
    if design.problem_files:
        faults.add("problem_files", "a gateway reads no files; put them into problems")
    elif not (design.problems or design.generators):
        faults.add("problems", "is empty; give problems, problem_files or generators")
    for index, generator in enumerate(design.generators):
        if not generator.WhichOneof("kind"):
            faults.add(f"generators[{index}]", 'has no kind; give "process_layout"')
    seen = set()
    for index, factor in enumerate(design.factors[: limits.MAX_FACTORS]):
        if not factor.values:
            faults.add(f"factors[{index}].values", "is empty")
        if factor.path in seen:
            faults.add(f"factors[{index}].path", f"{quoted(factor.path)} is given more than once")
        if factor.path == "options.seed":
            faults.add(f"factors[{index}].path", "give the seeds in the field seeds")
        seen.add(factor.path)
    faults.at_most("factors", math.prod(extents(design)), limits.MAX_RUNS, "runs")


def extents(design: StudyDesign) -> list[int]:
    """How many problems there are, how many values each factor has, and how many seeds."""
    sources = len(design.problems) + len(design.generators)
    return [sources, *(len(factor.values) for factor in design.factors), len(design.seeds) or 1]


def run_at(design: StudyDesign, index: int) -> Run:
    choices, rest = [], index
    for extent in reversed(extents(design)):
        rest, choice = divmod(rest, extent)
        choices.append(choice)
    run = run_with(design, choices[::-1])
    run.row.index = index
    return run


def reseeded(design: StudyDesign, run: Run, index: int) -> Run | None:
    """Returns the run at `index` if only its seed differs from `run`. They share the problem."""
    seeds, is_given = len(design.seeds), run.row.index < _runs_of_given_problems(design)
    if not (seeds and is_given and index // seeds == run.row.index // seeds):
        return None
    row, options = StudyRun(), SolveOptions()
    row.CopyFrom(run.row)
    options.CopyFrom(run.options)
    row.index, row.seed = index, design.seeds[index % seeds]
    options.seed = row.seed
    return Run(row, run.problem, options, run.faults)


def _runs_of_given_problems(design: StudyDesign) -> int:
    """These come first. A generator makes another problem for each seed."""
    return len(design.problems) * math.prod(extents(design)[1:])


def run_with(design: StudyDesign, choices: Sequence[int]) -> Run:
    """Builds the run for an index into each of the `extents`."""
    source, *levels, turn = choices
    values = [factor.values[level] for factor, level in zip(design.factors, levels, strict=True)]
    row = StudyRun(values=values, seed=design.seeds[turn] if design.seeds else design.options.seed)
    run = Run(row, Problem(), SolveOptions(cpus=1), Faults())
    run.options.MergeFrom(design.options)
    run.options.seed = row.seed
    settings = {one.path: plain(value) for one, value in zip(design.factors, values, strict=True)}
    if source < len(design.problems):
        run.problem.CopyFrom(design.problems[source])
        row.problem_name = run.problem.name or f"problems[{source}]"
    else:
        row.problem_name = f"generators[{source - len(design.problems)}]"
        _generate(design.generators[source - len(design.problems)], settings, run)
    for path, value in settings.items():
        if path.startswith("options."):
            is_listed = path in ("options.engines", "options.without") and isinstance(value, str)
            names = (
                [name.strip() for name in value.split(",") if name.strip()] if is_listed else value
            )
            with run.faults.within("options"):
                assign(run.options, path.removeprefix("options."), names, run.faults)
        else:
            assign(run.problem, path, value, run.faults)
    return run


def plain(value: Value) -> Any:
    """Converts a protobuf value to the Python value that JSON would give."""
    if value.WhichOneof("kind") == "number_value":
        return int(value.number_value) if value.number_value.is_integer() else value.number_value
    try:
        content: Any = json_format.MessageToDict(value)
    except (ValueError, json_format.Error):
        return math.nan
    return Word(content) if isinstance(content, str) else content


def label(value: Value) -> str:
    content = plain(value)
    if isinstance(content, list) and all(isinstance(one, str) for one in content):
        return ",".join(content)
    return str(content) if isinstance(content, str) else json.dumps(content, ensure_ascii=False)


def _generate(generator: ProblemGenerator, settings: dict[str, Any], run: Run) -> None:
    """Generates the run's problem, and removes the generator's own factors from `settings`."""
    parameters = ProblemGenerator.Process(seed=run.row.seed)
    parameters.MergeFrom(generator.process_layout)
    with run.faults.within("generator"):
        for path in [path for path in settings if path.startswith("generator.")]:
            assign(parameters, path.removeprefix("generator."), settings.pop(path), run.faults)
        arguments = {field.name: value for field, value in parameters.ListFields()}
        try:
            run.problem.CopyFrom(generate_process_layout(**arguments))
        except InvalidInputError as error:
            for fault in error.faults:
                run.faults.add(fault.field, fault.description)
            settings.clear()
