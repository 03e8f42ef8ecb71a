"""The parts of a self-contained HTML page. It is a tree, so users' text enters only as text."""

from collections.abc import Iterable, Sequence
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from floorwright.drawing.page import add

_MOST_ROWS = 500
_WHOLE_FROM = 1e4  # Numbers from this size on are shown without decimals.
_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 Helvetica, Arial, sans-serif; color: #1f2933; margin: 0 auto;
  max-width: 1280px; padding: 16px 24px 48px; overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 28px 0 8px; break-after: avoid }
p { margin: 4px 0 8px; color: #52606d }
svg { max-width: 100%; height: auto; break-inside: avoid }
.row { display: flex; flex-wrap: wrap; gap: 0 40px }
.row > * { flex: 1 1 480px; min-width: 0; max-width: 760px }
.tiles { display: flex; flex-wrap: wrap; gap: 12px; margin-bottom: 16px }
.tiles div { background: #eef4f9; border-radius: 6px; padding: 10px 18px }
.tiles b { display: block; font-size: 24px }
table { border-collapse: collapse; width: 100%; font-variant-numeric: tabular-nums }
th, td { text-align: left; padding: 3px 10px 3px 0; border-bottom: 1px solid #dde3e9 }
th, .number { white-space: nowrap }
.number { text-align: right }
.switches label { margin-right: 16px; white-space: nowrap; font-size: 13px; color: #52606d }
.gallery { display: grid; grid-template-columns: repeat(auto-fill, minmax(380px, 1fr)); gap: 24px }
figure { margin: 0; break-inside: avoid }
figcaption { font-size: 13px; color: #52606d }
.plan { overflow-x: auto }
body:has(#full-size:checked) .plan svg { max-width: none }
@media print { .switches { display: none } }
"""


def document(title: str) -> tuple[Element, Element]:
    """Starts a page, and returns its root and its body."""
    root = Element("html", lang="en")
    head, body = add(root, "head"), add(root, "body")
    add(head, "meta", charset="utf-8")
    add(head, "meta", http_equiv="Content-Security-Policy", content=_POLICY)
    add(head, "meta", name="viewport", content="width=device-width, initial-scale=1")
    add(head, "title", title)
    add(head, "style", _STYLE)
    add(body, "h1", title)
    return root, body


def text(root: Element) -> str:
    return f"<!DOCTYPE html>\n{ElementTree.tostring(root, encoding='unicode', method='html')}\n"


def tiles(body: Element, figures: Iterable[tuple[str, str]]) -> None:
    holder = add(body, "div", **{"class": "tiles"})
    for name, value in figures:
        add(add(holder, "div"), "b", value).tail = name


def switches(root: Element, parent: Element, layers: Sequence[str], has_full_size: bool) -> None:
    """Adds a check box for each layer of the plans, by its class. The style sheet does the rest."""
    hiding = (f"body:has(#{name}:not(:checked)) .{name} {{ display: none }}" for name in layers)
    add(root[0], "style", "\n".join(hiding))
    for name in layers:
        box = add(add(parent, "label"), "input", type="checkbox", id=name, checked="checked")
        box.tail = name.replace("-", " ")
    if has_full_size:
        add(add(parent, "label"), "input", type="checkbox", id="full-size").tail = "full size"


def row(body: Element) -> Element:
    return add(body, "div", **{"class": "row"})


def section(parent: Element, heading: str) -> Element:
    part = add(parent, "section")
    add(part, "h2", heading)
    return part


def table(
    parent: Element,
    headings: Sequence[str],
    rows: Iterable[Sequence[str | float]],
    most: int = _MOST_ROWS,
) -> None:
    listed, grid = list(rows), add(parent, "table")
    styles = [{} if isinstance(one, str) else {"class": "number"} for one in listed[0]]
    for tag, cells in (("th", headings), *(("td", one) for one in listed[:most])):
        line = add(grid, "tr")
        for cell, style in zip(cells, styles, strict=True):
            add(line, tag, cell if isinstance(cell, str) else number(cell), **style)
    if len(listed) > most:
        add(parent, "p", f"and {len(listed) - most:,} more")


def number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= _WHOLE_FROM else f"{value:,.5g}"
