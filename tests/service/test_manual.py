"""Runs the examples of each page of the manual in order, as a reader would."""

import contextlib
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual.pages import blocks_of, having, name_of, with_its_programs
from tests.problems import EXAMPLES

SHORT_LIMIT = 3


class Reader:
    """Keeps what one example leaves for the next: files, shell functions and Python's names."""

    def __init__(self, gateway):
        self._gateway, self._names, self._functions = gateway, {}, ""

    def run(self, block, needs_its_time):
        code = block.text.replace("127.0.0.1:50051", self._gateway.address)
        code = code.replace("http://127.0.0.1:8750/", self._gateway.web_url())
        if not needs_its_time:
            code = re.sub(r"(time.limit[ =])\d\d", rf"\g<1>{SHORT_LIMIT}", code)
        return self._shell(code) if block.language == "sh" else self._python(code)

    def _shell(self, code):
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        ended = subprocess.run(
            ["bash", "-euo", "pipefail", "-c", with_its_programs(self._functions + code)],
            env=os.environ | {"PATH": path, "no_proxy": "127.0.0.1"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
        status = re.search(r"# It exits with (\d)", code)
        assert ended.returncode == (int(status[1]) if status else 0), ended.stdout
        self._functions += "".join(re.findall(r"^\w+\(\) \{\n.*?^\}\n", code, re.DOTALL | re.M))
        return ended.stdout

    def _python(self, code):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, self._names)
        return printed.getvalue()


@pytest.mark.parametrize("page", having("sh", "python"), ids=name_of)
def test_the_examples_of_a_page_run_and_print_what_it_shows(page, gateway, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    monkeypatch.chdir(tmp_path)
    reader, blocks, printed = Reader(gateway), blocks_of(page), ""
    for block, following in zip(blocks, [*blocks[1:], None], strict=True):
        if block.language == "yaml" and (name := re.match(r"# (\S+)\n", block.text)):
            Path(name[1]).write_text(block.text)
        elif block.language in ("sh", "python"):
            printed = reader.run(block, bool(following) and following.language == "output")
        elif block.language == "output":
            for line in block.text.splitlines():
                assert re.search(rf"^{re.escape(line)}(?![\w.])", printed, re.MULTILINE), printed
