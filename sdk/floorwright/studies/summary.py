"""A study's summary as one self-contained HTML page."""

import json
import math
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable
from xml.etree.ElementTree import Element

from google.protobuf.struct_pb2 import Value

from floorwright.drawing import charts, html
from floorwright.drawing.page import add
from floorwright.studies.design import plain
from floorwright.studies.effects import (
    TARGET_GAP,
    Estimate,
    Observation,
    effects,
    estimate,
    times_to_target,
)
from floorwright.v1 import JobState, Status, Study, StudyRun

_MOST_LEVELS = 30
_MOST_CURVES = 8
_EXPLANATION = (
    "An effect compares runs that differ only in that factor. "
    "Intervals are 95 %, and are left out where all runs agree."
)


def label(value: Value) -> str:
    content = plain(value)
    if isinstance(content, list) and all(isinstance(one, str) for one in content):
        return ",".join(content)
    return str(content) if isinstance(content, str) else json.dumps(content, ensure_ascii=False)


def page(study: Study, runs: Iterable[StudyRun]) -> str:
    root, body = html.document(study.name or "Study")
    observations, endings = [], Counter[str]()
    for run in runs:
        has_run = run.state == JobState.JOB_STATE_SUCCEEDED
        ending = Status.Name(run.result.status) if has_run else JobState.Name(run.state)
        endings[ending.removeprefix("STATUS_").removeprefix("JOB_STATE_")] += 1
        observations += [_observed(run)] if has_run else []
    counts = [(name.lower().replace("_", " "), f"{count:,}") for name, count in endings.items()]
    html.tiles(body, [(f"of {study.run_count:,} runs have ended", f"{endings.total():,}"), *counts])
    add(body, "p", _EXPLANATION)
    paths = ["problem", *(factor.path for factor in study.design.factors)]
    for at, path in enumerate(paths):
        if len({run.levels[at] for run in observations}) > 1:
            _factor(body, path, at, observations)
    _targets(body, study, paths, observations)
    return html.text(root)


def _observed(run: StudyRun) -> Observation:
    result, levels = run.result, map(sys.intern, (run.problem_name, *map(label, run.values)))
    objective = result.objective if result.HasField("objective") else None
    moments = [(one.seconds, one.objective) for one in result.history if one.HasField("objective")]
    moments += [] if objective is None else [(result.seconds_to_best, objective)]
    useful = tuple(one for one in moments if one[1] <= (1 + TARGET_GAP) * result.objective)
    return Observation(tuple(levels), run.seed, objective, result.seconds, useful)


def _factor(body: Element, path: str, at: int, runs: list[Observation]) -> None:
    by_level = defaultdict(list)
    for run in runs:
        by_level[run.levels[at]].append(run)
    shown = list(by_level)[:: math.ceil(len(by_level) / _MOST_LEVELS)]
    shares = effects(runs, at, lambda run: run.objective)
    add(body, "h2", path)
    if len(shown) < len(by_level):
        add(body, "p", f"{len(shown)} of its {len(by_level):,} values are shown.")
    first = next((run.levels[at] for run in runs if run.objective is not None), "")
    row, lines, reference = html.row(body), [], {first: "the reference"}
    for level in shown:
        costs = [run.objective for run in by_level[level] if run.objective is not None]
        lines.append(
            (
                level or "(none)",
                f"{len(costs)} of {len(by_level[level])}",
                _in_words(estimate(costs)) if costs else "",
                _in_words(shares[level], 100, " %")
                if level in shares
                else reference.get(level, ""),
                _in_words(estimate([run.seconds for run in by_level[level]])),
            )
        )
    html.table(add(row, "div"), ("Value", "With a layout", "Cost", "Effect", "Seconds"), lines)
    spans = [
        (one or "(none)", shares[one].mean, shares[one].margin or 0.0)
        for one in shown
        if one in shares
    ]
    if spans:
        add(row, "div").append(
            charts.intervals(spans, "effect on the cost, against the first value")
        )


def _targets(body: Element, study: Study, paths: list[str], runs: list[Observation]) -> None:
    own = [at for at, path in enumerate(paths) if not path.startswith("options.")]
    solvers = [
        at for at, path in enumerate(paths) if path in ("options.engines", "options.without")
    ]
    varies = any(not one.process_layout.HasField("seed") for one in study.design.generators)
    times = times_to_target(
        runs,
        lambda run: (*(run.levels[at] for at in own), run.seed * varies),
        lambda run: (
            " without ".join(filter(None, (run.levels[at] for at in solvers)))
            or ",".join(study.design.options.engines)
            or "default"
        ),
    )
    if times:
        section = html.section(html.row(body), "Time to target, by engine")
        add(
            section,
            "p",
            f"The target is within {TARGET_GAP:.0%} of the best cost on the same problem.",
        )
        section.append(charts.distributions(dict(list(times.items())[:_MOST_CURVES])))


def _in_words(found: Estimate, scale: float = 1, unit: str = "") -> str:
    margin = "" if not found.margin else f" ± {html.number(float(f'{scale * found.margin:.2g}'))}"
    return f"{html.number(float(f'{scale * found.mean:.{3 if unit else 5}g}'))}{margin}{unit}"
