"""The planning page in Debian's Chromium, which is kept off every network but loopback."""

import shlex
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.rigs.gateway import COMMAND
from benchmarks.rigs.programs import UNPACKED, program

LAPTOP: Any = {"width": 1440, "height": 810}
_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


@contextmanager
def running_browser() -> Iterator[Browser]:
    """Raises UnavailableError where there is no Chromium."""
    command = program("chromium")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        launcher = Path(folder, "chromium")
        if command[-1].startswith(str(UNPACKED)):
            # Debian's own launcher would look for the program, and that for its fonts, under /usr.
            fonts = Path(folder, "fonts.conf")
            places = f"<dir>/usr/share/fonts</dir><dir>{UNPACKED}/usr/share/fonts</dir>"
            fonts.write_text(f"<fontconfig>{places}<cachedir>{folder}</cachedir></fontconfig>")
            command[-1:] = [f"FONTCONFIG_FILE={fonts}", f"{UNPACKED}/usr/lib/chromium/chromium"]
        launcher.write_text(f'#!/bin/sh\nexec {shlex.join(command)} "$@"\n')
        launcher.chmod(0o700)
        with playwright.chromium.launch(executable_path=launcher, args=_FLAGS) as browser:
            yield browser


@contextmanager
def running_ui(*flags: str) -> Iterator[str]:
    """Runs `floorwright ui`, and yields the page's address."""
    command = [*COMMAND, "ui", "--no-browser", "--listen", "127.0.0.1:0", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            if not (url := process.stdout.readline().strip() if process.stdout else ""):
                raise RuntimeError("floorwright ui has not started")
            yield url
        finally:
            process.terminate()


def pixel_of(page: Page, x: float, y: float) -> tuple[float, float]:
    """Says where a point of the floor is in the window, once the page has painted."""
    found = page.evaluate(
        """async (point) => {
            const { canvas } = await import("./plan/canvas.js");
            const { toScreen } = await import("./plan/geometry.js");
            await new Promise(requestAnimationFrame);
            const { left, top } = canvas.element.getBoundingClientRect();
            const { x, y } = toScreen(canvas.view, point);
            return [left + x, top + y];
        }""",
        {"x": x, "y": y},
    )
    return found[0], found[1]


def drag(page: Page, start: tuple[float, float], end: tuple[float, float]) -> None:
    """Drags the mouse between two points of the floor."""
    first, last = pixel_of(page, *start), pixel_of(page, *end)
    page.mouse.move(*first)
    page.mouse.down()
    page.mouse.move(*last, steps=3)
    page.mouse.up()
