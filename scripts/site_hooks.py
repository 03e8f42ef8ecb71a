"""Hooks with which MkDocs builds a site from pages that are written for GitHub.

The site loads nothing from elsewhere, so formulas become MathML here and not in the browser.
"""

import html
import re
from pathlib import Path
from typing import Any

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

_ROOT = Path(__file__).resolve().parent.parent
_LINK = re.compile(r"\]\((\.\./[^)#]+)")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Adds the examples and the other files of the repository to which the pages link."""
    for page in files.documentation_pages():
        for link in _LINK.findall(page.content_string):
            if (name := _outside_the_manual(page, link)) and not files.get_file_from_path(name):
                files.append(File.generated(config, name, abs_src_path=str(_ROOT / name)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Leads those links to their copies, and gives formulas the marks that Arithmatex knows."""

    def within_the_site(link: re.Match[str]) -> str:
        return link[0].replace("../", "", bool(_outside_the_manual(page.file, link[1])))

    markdown = _LINK.sub(within_the_site, markdown)
    return re.sub(r"^```math\n(.*?)\n```", r"$$\n\1\n$$", markdown, flags=re.DOTALL | re.MULTILINE)


def on_page_content(content: str, **_: Any) -> str:
    def as_mathml(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return str(convert(html.unescape(formula[2]), display=display))

    return _FORMULA.sub(as_mathml, content)


def _outside_the_manual(page: File, link: str) -> str:
    """Returns the link's target as a path in the repository, or "" if it lies in the manual."""
    target = (_ROOT / "docs" / page.src_uri).parent.joinpath(link).resolve()
    return "" if target.is_relative_to(_ROOT / "docs") else target.relative_to(_ROOT).as_posix()
