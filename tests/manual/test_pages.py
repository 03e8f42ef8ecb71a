"""What can be checked of the manual without solving anything."""

import csv
import re
import shlex

import pytest
import yaml

import floorwright
from benchmarks.targets import INSTANCES
from floorwright.formats import proto_json
from floorwright.kinds import KINDS
from floorwright.v1 import Problem
from floorwright.validation.faults import Faults
from floorwright_service.cli.main import parser
from floorwright_workers.kinds import ALL_PORTFOLIOS
from scripts.reference.markdown import anchor
from tests.manual.pages import PAGES, ROOT, blocks_of, having, name_of, prose_of

KIND_PAGES = {f"docs/kinds/{kind.replace('_', '-')}.md": kind for kind in KINDS}
KIND_PAGES["docs/kinds/driven-distances.md"] = "equipment_layout with transport"


def headings(page, level="#+"):
    return re.findall(rf"^{level} (.*)", prose_of(page), re.MULTILINE)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_a_page_links_only_to_what_exists(page):
    for name, wanted in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", prose_of(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not wanted or wanted in map(anchor, headings(target)), f"{name}#{wanted}"


def test_every_code_block_says_how_it_is_tested():
    languages = {block.language for page in PAGES for block in blocks_of(page)}
    assert languages <= {"sh", "python", "output", "yaml", "shell", "text", "math"}


@pytest.mark.parametrize("page", having("yaml"), ids=name_of)
def test_an_excerpt_of_a_job_has_only_known_fields(page):
    faults = Faults()
    for block in blocks_of(page):
        if block.language == "yaml" and not block.text.startswith("# "):
            proto_json.fill(Problem(), yaml.safe_load(block.text), faults)
    assert faults.found == []


def test_the_commands_that_are_not_run_have_valid_flags():
    scripts = [one.text for page in PAGES for one in blocks_of(page) if one.language == "shell"]
    lines = re.findall(r"(?:^|[ /])floorwright ([a-z].*)", "\n".join(scripts), re.MULTILINE)
    assert len(lines) > 5
    for line in lines:
        assert parser().parse_args(shlex.split(line, comments=True)).command


@pytest.mark.parametrize(("name", "kind"), KIND_PAGES.items())
def test_the_page_of_a_kind_has_the_usual_parts_and_names_its_engines(name, kind):
    page = ROOT / name
    assert headings(page, "##") == [
        "When to use it",
        "The smallest example",
        "The model",
        "Engines",
        "Sizes that get proven",
        "Differences from the paper",
    ]
    assert "](../images/" in page.read_text()
    assert [one for one in ALL_PORTFOLIOS[kind].engines if f"`{one}`" not in page.read_text()] == []


def test_every_source_that_a_page_cites_is_in_the_bibliography():
    entries = (ROOT / "docs" / "bibliography.md").read_text().splitlines()
    prose = " ".join(" ".join(prose_of(page).split()) for page in PAGES)
    cited = set(re.findall(r"([A-Z][\w-]+)(?: et al\.)? \(?((?:19|20)\d\d)[);]", prose))
    assert len(cited) > 40
    assert [
        (author, year)
        for author, year in sorted(cited)
        if not any(f"{author}, " in entry and f"({year})" in entry for entry in entries)
    ] == []


def test_each_stored_layout_of_a_benchmark_costs_its_reference():
    rows = [
        row
        for path in INSTANCES.glob("*.csv")
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    stored = [row for row in rows if row["source"].endswith("/layouts")]
    assert len(stored) > 10
    for row in stored:
        path = INSTANCES / row["file"]
        layout = floorwright.read_layout(INSTANCES / row["source"] / path.name)
        evaluation = floorwright.evaluate(floorwright.read_problem(path), layout)
        assert evaluation.feasible, row["file"]
        assert evaluation.objective == pytest.approx(float(row["reference"]), abs=0.01)
