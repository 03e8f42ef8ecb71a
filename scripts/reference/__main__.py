"""Writes the generated pages of the manual, or checks that the committed ones are fresh."""

import argparse
import sys
from pathlib import Path

from scripts.reference import commands, protos, python

ROOT = Path(__file__).resolve().parents[2]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing; fail if stale")
    is_check = parser.parse_args().check
    pages = protos.pages(ROOT / "proto") | python.pages() | commands.pages()
    for name, text in pages.items():
        path = ROOT / "docs" / "reference" / name
        if not is_check:
            path.write_text(text, encoding="utf-8")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            sys.exit(f"docs/reference/{name} is stale; run `make reference`")


if __name__ == "__main__":
    main()
