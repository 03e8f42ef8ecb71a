"""The text format of the unequal-area benchmarks, as docs/reference/job-files.md has it."""

from floorwright import limits
from floorwright.formats.words import Words
from floorwright.v1 import BlockLayout, Problem
from floorwright.validation.faults import Faults, quoted

_LIMITS = {"ratio": "max_aspect_ratio", "side": "min_side"}
_METRICS = {
    "rectilinear": BlockLayout.METRIC_RECTILINEAR,
    "euclidean": BlockLayout.METRIC_EUCLIDEAN,
}


def parse(words: Words) -> Problem:
    problem = Problem()
    count = words.count("the number of departments", limits.MAX_DENSE_ITEMS)
    limit = _LIMITS[words.choice("the kind of limit", _LIMITS)]
    problem.block_layout.metric = _METRICS[words.choice("the metric", _METRICS)]
    words.number("the reference cost")
    problem.floor.width = words.number("the floor's width")
    problem.floor.height = words.number("the floor's height")
    is_full = words.choice("the form of the flows", ("full", "sparse")) == "full"
    departments: dict[str, BlockLayout.Department] = {}
    matrix = []
    for row in range(1, count + 1):
        name = words.word(f"department {row} of {count}")
        line, of = words.line, f"of department {quoted(name)}"
        if name in departments:
            raise words.fault(f"department {quoted(name)} is listed twice")
        matrix.append([words.number(f"flow {to + 1} {of}") for to in range(count * is_full)])
        departments[name] = BlockLayout.Department(id=name, area=words.number(f"the area {of}"))
        setattr(departments[name], limit, words.number(f"the limit {of}"))
        _end_row(words, line, f"the {3 + count * is_full} entries {of}")
    if is_full:
        words.end(f"the {count} departments")
        for source, amounts in zip(departments, matrix, strict=True):
            for target, amount in zip(departments, amounts, strict=True):
                if amount:
                    problem.flows.add(source=source, target=target, amount=amount)
    while words.has_more():
        source = _department(words, "a flow's source", departments)
        line = words.line
        target = _department(words, "a flow's target", departments)
        problem.flows.add(source=source, target=target, amount=words.number("a flow's amount"))
        _end_row(words, line, "a flow's source, target and amount")
    # A department without flows or limits stands for empty space, so it is left out.
    linked = {name for flow in problem.flows for name in (flow.source, flow.target)}
    problem.block_layout.departments.extend(
        one for one in departments.values() if one.id in linked or getattr(one, limit)
    )
    return problem


def _department(words: Words, what: str, names: dict[str, BlockLayout.Department]) -> str:
    name = words.word(what)
    if name not in names:
        raise words.fault(f"{what}: no department {quoted(name)}{Faults().suggestion(name, names)}")
    return name


def _end_row(words: Words, line: int, what: str) -> None:
    if words.line != line:
        words.line = line
        raise words.fault(f"the line is too short for {what}")
    words.end_line(what)
