"""A study's report as one self-contained HTML page."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from xml.etree.ElementTree import Element

from floorwright.drawing import charts, html
from floorwright.drawing.page import add
from floorwright.drawing.rendering import small_picture
from floorwright.studies.cells import BestOfCells
from floorwright.studies.design import label
from floorwright.studies.effects import (
    TARGET_GAP,
    Estimate,
    Observation,
    convergence,
    effects,
    estimate,
    times_to_target,
)
from floorwright.v1 import Job, JobState, Status, Study, StudyRun

_MOST_LEVELS = 30
_MOST_CURVES = 8
_MOST_MOMENTS = 2_000_000  # So many improvements of all runs together are kept for the curves.
_EXPLANATION = (
    "An effect compares runs that differ only in that factor. "
    "Intervals are 95 %, and are left out where all runs agree."
)


def page(study: Study, runs: Iterable[StudyRun], job_of: Callable[[str], Job]) -> str:
    root, body = html.document(study.name or "Study")
    observations, endings, cells = [], Counter[str](), BestOfCells(study.design)
    moments = max(2, _MOST_MOMENTS // max(1, study.run_count))
    for run in runs:
        cells.add(run)
        has_run = run.state == JobState.JOB_STATE_SUCCEEDED
        ending = Status.Name(run.result.status) if has_run else JobState.Name(run.state)
        endings[ending.removeprefix("STATUS_").removeprefix("JOB_STATE_")] += 1
        observations += [_observed(run, moments)] if has_run else []
    counts = [(name.lower().replace("_", " "), f"{count:,}") for name, count in endings.items()]
    html.tiles(body, [(f"of {study.run_count:,} runs have ended", f"{endings.total():,}"), *counts])
    add(body, "p", _EXPLANATION)
    paths = ["problem", *(factor.path for factor in study.design.factors)]
    for at, path in enumerate(paths):
        if len({run.levels[at] for run in observations}) > 1:
            _factor(body, path, at, observations)
    _over_time(body, study, paths, observations)
    _best_layouts(body, paths, cells, job_of)
    return html.text(root)


def _observed(run: StudyRun, most: int) -> Observation:
    """Of the improvements far from the end, it keeps about `most`."""
    result, levels = run.result, map(sys.intern, (run.problem_name, *map(label, run.values)))
    objective = result.objective if result.HasField("objective") else None
    moments = [(one.seconds, one.objective) for one in result.history if one.HasField("objective")]
    moments += [] if objective is None else [(result.seconds_to_best, objective)]
    # Of moments at the same cost, only the first is an improvement.
    moments = sorted(
        (seconds, cost) for cost, seconds in {c: s for s, c in sorted(moments)[::-1]}.items()
    )
    early = [one for one in moments if one[1] > (1 + TARGET_GAP) * result.objective]
    useful = (*early[:: 1 + len(early) // most], *(one for one in moments if one not in early))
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
            charts.intervals(spans, "effect on the cost, against the first value").element()
        )


def _over_time(body: Element, study: Study, paths: list[str], runs: list[Observation]) -> None:
    own = [at for at, path in enumerate(paths) if not path.startswith("options.")]
    solvers = [
        at for at, path in enumerate(paths) if path in ("options.engines", "options.without")
    ]
    varies = any(not one.process_layout.HasField("seed") for one in study.design.generators)

    def instance(run: Observation) -> object:
        return *(run.levels[at] for at in own), run.seed * varies

    def engine(run: Observation) -> str:
        chosen = " without ".join(filter(None, (run.levels[at] for at in solvers)))
        return chosen or ",".join(study.design.options.engines) or "default"

    row = html.row(body)
    if curves := convergence(runs, instance, engine):
        section = html.section(row, "Convergence, by engine")
        add(section, "p", "A curve begins when half of its runs have a layout.")
        section.append(charts.convergence(dict(list(curves.items())[:_MOST_CURVES])).element())
    if times := times_to_target(runs, instance, engine):
        section = html.section(row, "Time to target, by engine")
        add(
            section,
            "p",
            f"The target is within {TARGET_GAP:.0%} of the best cost on the same problem.",
        )
        section.append(charts.distributions(dict(list(times.items())[:_MOST_CURVES])).element())


def _best_layouts(
    body: Element, paths: list[str], cells: BestOfCells, job_of: Callable[[str], Job]
) -> None:
    if not (best := cells.best()):
        return
    add(body, "h2", "The best layout of each cell")
    if len(best) < cells.count:
        add(body, "p", f"{len(best)} of the {cells.count:,} cells are shown.")
    gallery = add(body, "div", **{"class": "gallery"})
    for run in best:
        job, figure = job_of(run.job_id), add(gallery, "figure")
        figure.append(small_picture(job.problem, job.result, run.problem_name))
        values = (f"{path} = {label(one)}" for path, one in zip(paths[1:], run.values, strict=True))
        add(figure, "figcaption", "; ".join([*values, f"seed {run.seed}"]))


def _in_words(found: Estimate, scale: float = 1, unit: str = "") -> str:
    margin = "" if not found.margin else f" ± {html.number(float(f'{scale * found.margin:.2g}'))}"
    return f"{html.number(float(f'{scale * found.mean:.{3 if unit else 5}g}'))}{margin}{unit}"
