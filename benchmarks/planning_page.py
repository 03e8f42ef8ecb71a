"""Measures the planning page in Chromium: from an edit to its figures, and from frame to frame.

The page runs through `floorwright ui`, so the calls take the longer of their two ways.
"""

import statistics

from playwright.sync_api import Browser, Page

from benchmarks.large import generated
from benchmarks.rigs.browser import LAPTOP, running_browser, running_ui
from floorwright import solve, to_json
from floorwright.v1 import Problem

_EDITS, _FRAMES = 30, 120
_SOLVING_SECONDS = 3
_EDIT = """async (count) => {
    const { isChecking } = await import("./model/checking.js");
    const frame = () => new Promise(requestAnimationFrame);
    const times = [];
    for (let at = 0; at < count; at++) {
        const began = performance.now();
        dispatchEvent(new KeyboardEvent("keydown", { key: at % 2 ? "ArrowLeft" : "ArrowRight" }));
        if (!isChecking()) throw new Error("The key has changed nothing.");
        while (isChecking()) await frame();
        await frame();
        times.push(performance.now() - began);
    }
    return times;
}"""
_ZOOM_AND_PAN = """async (count) => {
    const { pan, zoom } = await import("./plan/canvas.js");
    const times = [];
    for (let at = 0, last = await new Promise(requestAnimationFrame); at < count; at++) {
        zoom(at < count / 2 ? 1.02 : 1 / 1.02);
        pan(at < count / 2 ? 3 : -3, 0);
        const now = await new Promise(requestAnimationFrame);
        times.push(now - last);
        last = now;
    }
    return times;
}"""


def planned(kind: str, count: int) -> Problem:
    """It has a current layout, so that each check also compares with that."""
    problem = generated(kind, count)
    result = solve(problem, time_limit=_SOLVING_SECONDS, cpus=1)
    problem.current.CopyFrom(result.layout)
    return problem


def opened(browser: Browser, url: str, problem: Problem) -> Page:
    page = browser.new_page(viewport=LAPTOP)
    page.goto(url)
    page.get_by_label("Choose files").set_input_files(
        {"name": "job.json", "mimeType": "application/json", "buffer": to_json(problem).encode()}
    )
    page.get_by_text("Keeps all rules").wait_for()
    page.get_by_label("Contents").get_by_role("button", name="7", exact=True).click()
    return page


def main() -> None:
    cases = [
        ("edit, 60 units", planned("equipment", 60), _EDIT, _EDITS),
        ("edit, 60 units with transport", planned("driven", 60), _EDIT, _EDITS),
        ("edit, 500 units", large := planned("equipment", 500), _EDIT, _EDITS),
        ("frame of zooming and panning, 500 units", large, _ZOOM_AND_PAN, _FRAMES),
    ]
    with running_ui() as url, running_browser() as browser:
        for name, problem, script, count in cases:
            with opened(browser, url, problem) as page:
                times = page.evaluate(script, count)
            print(f"{name}: median {statistics.median(times):.0f} ms, most {max(times):.0f} ms")


if __name__ == "__main__":
    main()
