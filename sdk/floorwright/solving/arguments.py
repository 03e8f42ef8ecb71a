"""Turns what a Python caller gives into messages: a message, a dict, a path, or keywords."""

import os
from collections.abc import Mapping, Sequence, Set
from typing import Any, TypedDict, TypeVar

from google.protobuf import json_format
from google.protobuf.message import Message

from floorwright.errors import invalid_input
from floorwright.formats import proto_json, read_layout, read_problem
from floorwright.v1 import GeneticOptions, Layout, Problem, Result, SolveOptions, StudyDesign
from floorwright.validation.faults import Faults

_M = TypeVar("_M", bound=Message)

File = str | os.PathLike[str]
ProblemLike = Problem | Mapping[str, Any] | File
StudyLike = StudyDesign | Mapping[str, Any] | File


class Options(TypedDict, total=False):
    """The fields of `SolveOptions`. `time_limit` is short for `time_limit_seconds`."""

    time_limit: float | None
    time_limit_seconds: float | None
    gap_limit: float | None
    work_limit: float | None
    seed: int | None
    engines: str | Sequence[str] | None
    start: Layout | Result | Mapping[str, Any] | File | None
    cpus: int | None
    without: str | Sequence[str] | None
    ga: GeneticOptions | Mapping[str, Any] | None
    alternatives: int | None
    price_rules: bool | None


def to_problem(given: ProblemLike) -> Problem:
    if isinstance(given, str | os.PathLike):
        return read_problem(given)
    return _filled(Problem(), given, "problem")


def to_study(given: StudyLike, keywords: Mapping[str, Any], known: Sequence[str]) -> StudyDesign:
    """The keywords replace those of the study's own options."""
    from floorwright.studies.design import read_problem_files, read_study

    if isinstance(given, str | os.PathLike):
        design = read_study(given)
    else:
        design = _filled(StudyDesign(), given, "design")
        read_problem_files(design, os.curdir)
    options = to_options(keywords, known)
    for name, value in keywords.items():
        if value is not None:
            design.options.ClearField(_field_of(name))  # type: ignore[arg-type]
    design.options.MergeFrom(options)
    if keywords.get("seed") is not None:
        del design.seeds[:]
    return design


def to_options(keywords: Mapping[str, Any], known: Sequence[str]) -> SolveOptions:
    """`known` are the caller's other keywords, which a misspelt one may have meant."""
    faults, options, names = Faults(), SolveOptions(), [*Options.__annotations__, *known]
    for name in keywords.keys() - Options.__annotations__.keys():
        advice = f"; give it as {name}= to the Solver" if name in known else ""
        faults.add(name, f"unknown keyword{advice or faults.suggestion(name, names)}")
    given = {name: value for name, value in keywords.items() if value is not None}
    if {"time_limit", "time_limit_seconds"} <= given.keys():
        faults.add("time_limit", "cannot be given together with time_limit_seconds")
    faults.raise_if_any()
    for name in given.keys() & {"engines", "without"}:
        if isinstance(given[name], str):
            given[name] = [one.strip() for one in given[name].split(",")]
    if isinstance(start := given.get("start"), str | os.PathLike):
        given["start"] = read_layout(start)
    elif isinstance(start, Result):
        if not start.HasField("layout"):
            raise invalid_input("start", "this result has no layout")
        given["start"] = start.layout
    return _filled(options, {_field_of(name): one for name, one in given.items()}, "options")


def _field_of(keyword: str) -> str:
    return "time_limit_seconds" if keyword == "time_limit" else keyword


def _filled(message: _M, given: object, path: str) -> _M:
    if isinstance(given, type(message)):
        message.CopyFrom(given)
        return message
    if not isinstance(given, Mapping):
        wanted = f"a {type(message).__name__}, a dict or a path"
        raise invalid_input(path, f"must be {wanted}, not {type(given).__name__}")
    faults = Faults()
    proto_json.fill(message, _as_json(given), faults, path)
    faults.raise_if_any()
    return message


def _as_json(value: Any) -> Any:
    """Lets a dict hold messages, tuples, ranges, paths, and NumPy's numbers and arrays."""
    if type(value) in (str, int, float, bool):
        return value
    if isinstance(value, Message):
        return json_format.MessageToDict(value, preserving_proto_field_name=True)
    if isinstance(value, Mapping):
        return {str(key): _as_json(one) for key, one in value.items()}
    if isinstance(value, list | tuple | range | Set):
        return list(map(_as_json, value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if hasattr(value, "tolist"):
        return _as_json(value.tolist())
    # Anything else becomes text, which a field that needs another type refuses by its name.
    return value if value is None or isinstance(value, str | int | float) else str(value)
