"""The page of the Python interface, from the signatures and the docstrings of the public names."""

import ast
import dataclasses
import inspect
from collections.abc import Iterator
from textwrap import dedent
from typing import Any

import floorwright
from scripts.reference.markdown import anchor, page

_OPENING = (
    "These names of the package `floorwright`, and the messages in `floorwright.v1`, are the "
    "public interface. Later releases keep them, while other modules may change. "
    "[Python and notebooks](../guide/python.md) shows how to use them."
)
_ARGUMENTS_TEXT = (
    "In the signatures, `ProblemLike` and `StudyLike` stand for a message, a dict or a path, and "
    "`File` for a path. `Source` is a path or a table in memory. `Options` are the "
    "[solve options](options.md)."
)


def pages() -> dict[str, str]:
    public = {name: getattr(floorwright, name) for name in floorwright.__all__}
    groups = {
        "Functions": [name for name, one in public.items() if not inspect.isclass(one)],
        "Classes": [name for name in public if name[0].isupper() and not name.endswith("Error")],
        "Errors": [name for name in public if name.endswith("Error")],
    }
    parts = [_OPENING, _ARGUMENTS_TEXT]
    for heading, names in groups.items():
        parts += [f"## {heading}", ", ".join(f"[`{name}`](#{anchor(name)})" for name in names)]
        for name in names:
            parts += [f"### `{name}`", *_described(name, public[name])]
    return {"python.md": page("Python interface", "the docstrings", parts)}


def _described(name: str, thing: Any) -> Iterator[str]:
    if not thing.__doc__ or thing.__doc__.startswith(f"{name}("):  # A dataclass makes up that one.
        raise SystemExit(f"floorwright.{name} has no docstring")
    yield f"```python\n{_signature(thing)}\n```"
    yield inspect.cleandoc(thing.__doc__)
    for member, inner in vars(thing).items() if inspect.isclass(thing) else ():
        # The methods of AsyncClient wrap those of Client, and are described there.
        if inspect.isfunction(inner) and member[0] != "_" and not hasattr(inner, "__wrapped__"):
            yield f"#### `{name}.{member}`"
            yield from _described(f"{name}.{member}", inner)


def _signature(thing: Any) -> str:
    """It is cut from the source, since each version of Python prints annotations differently."""
    lines = dedent(inspect.getsource(thing)).splitlines()
    [node] = ast.parse("\n".join(lines)).body
    assert isinstance(node, ast.FunctionDef | ast.ClassDef)
    head = "\n".join(lines[node.lineno - 1 : node.body[0].lineno - 1])
    if dataclasses.is_dataclass(thing):
        fields = (lines[one.lineno - 1] for one in node.body if isinstance(one, ast.AnnAssign))
        return "\n".join([head, *(line for line in fields if not line.strip().startswith("_"))])
    if inspect.isclass(thing) and "__init__" in vars(thing):
        constructor = _signature(inspect.unwrap(thing.__init__)).replace("\n", "\n    ")
        return f"{head}\n    {constructor}"
    return f"{head} ..."
