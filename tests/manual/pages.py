"""The pages of the manual, and their code blocks."""

import re
import shlex
from typing import NamedTuple

from benchmarks.rigs.programs import program
from tests.problems import EXAMPLES

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
_FENCE = re.compile(r"^```(\w*)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


class Block(NamedTuple):
    language: str
    text: str


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks_of(page):
    """The generated pages show signatures, which are no examples."""
    text = page.read_text()
    return [] if text.startswith("<!-- Generated") else list(map(Block._make, _FENCE.findall(text)))


def prose_of(page):
    return _FENCE.sub("", page.read_text())


def with_its_programs(script):
    """Lets a script find curl and jq also where they were only unpacked."""
    names = sorted(set(re.findall(r"\b(curl|jq) ", script)))
    return "".join(f'{one}() {{ {shlex.join(program(one))} "$@"; }}\n' for one in names) + script


def having(*languages):
    return [one for one in PAGES if any(block.language in languages for block in blocks_of(one))]
