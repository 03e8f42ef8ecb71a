"""Repeats the figures of the manual, by running each command that its benchmark pages show.

That takes several hours. A command is passed over if it names a public instance that is missing.
"""

import argparse
import re
import shlex
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
_PAGES = "layouts", "proofs", "alternatives", "papers", "service"


def commands(page: str) -> list[list[str]]:
    """Returns the arguments of Python for each command on the page."""
    text = (ROOT / "docs" / "benchmarks" / f"{page}.md").read_text().replace("\\\n", " ")
    lines = re.findall(r"^python (-m benchmarks\..*)", text, re.MULTILINE)
    return [shlex.split(line, comments=True) for line in lines]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--page", choices=_PAGES, help="only the figures of this page")
    page, failed = parser.parse_args().page, []
    for command in (one for name in ([page] if page else _PAGES) for one in commands(name)):
        print(f"\n$ python {shlex.join(command)}", flush=True)
        files = [word for word in command if word.startswith("benchmarks/instances/")]
        if missing := [name for name in files if not (ROOT / name).exists()]:
            print(f"passed over, since {missing[0]} is missing")
        elif subprocess.run([sys.executable, *command], cwd=ROOT, check=False).returncode:
            failed.append(shlex.join(command))
    if failed:
        sys.exit("\n".join(f"failed, or missed a target: {line}" for line in failed))


if __name__ == "__main__":
    main()
