"""The planning page in Chromium, through `floorwright ui`, on a gateway of its own."""

import io
import json
import re
from contextlib import ExitStack

import ezdxf
import pytest
from playwright.sync_api import expect

from benchmarks.large import generated
from benchmarks.rigs.browser import LAPTOP, drag, pixel_of, running_browser, running_ui
from benchmarks.rigs.gateway import running_gateway
from benchmarks.rigs.programs import UnavailableError
from floorwright import Client, evaluate, read_layout, read_problem, to_json
from floorwright.v1 import JobState, SolveOptions, StudyDesign
from tests.problems import EXAMPLES
from tests.service.gateways import run_command

PATIENCE_MS = 240_000  # A kernel may have to be compiled first.
FEASIBLE = re.compile("Keeps all rules|Proven optimal")
COUNT_ITEM_PIXELS = """(canvas) => {
    const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
    copy.drawImage(canvas, 0, 0);
    const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
    return new Uint32Array(data.buffer).filter((pixel) => pixel === 0xfff9ecd9).length;
}"""
MARKUP = '<img src=x onerror="document.title=1"><b>'
# The centres are (3, 3) and (15, 3), so the cost is 10 × 12.
PAIR = {
    "name": "pair",
    "floor": {"width": 20, "height": 10},
    "equipment_layout": {
        "units": [{"id": "A", "width": 4, "height": 2}, {"id": "B", "width": 2, "height": 2}]
    },
    "flows": [{"source": "A", "target": "B", "amount": 10}],
    "current": {
        "placements": [
            {"id": "A", "rects": [{"x": 1, "y": 2, "width": 4, "height": 2}]},
            {"id": "B", "rects": [{"x": 14, "y": 2, "width": 2, "height": 2}]},
        ]
    },
}


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=30_000)
    with ExitStack() as stack:
        try:
            started = stack.enter_context(running_browser())
        except UnavailableError as error:
            pytest.skip(str(error))
        yield started


@pytest.fixture(scope="module")
def gateway(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("page")
    with running_gateway(folder, "--cpus", "1", "--http", "127.0.0.1:0") as running:
        running.store = folder / "jobs.db"
        yield running


@pytest.fixture(scope="module")
def url(gateway):
    with running_ui("--server", gateway.address) as address:
        yield address


@pytest.fixture
def client(gateway):
    """The gateway has one CPU, which a test that fails must not keep from the next."""
    with Client(gateway.address) as connected:
        yield connected
        for job in connected.list_jobs(states=["queued", "running"]):
            connected.cancel_job(job.id)


@pytest.fixture
def page(browser, url):
    """No test may raise an error in the page, break its policy, or make it call elsewhere."""
    with browser.new_context(viewport=LAPTOP) as context:
        opened, trouble, hosts = context.new_page(), [], set()
        opened.on("pageerror", lambda error: trouble.append(error))
        opened.on("console", lambda one: "Failed to load" in one.text or trouble.append(one.text))
        opened.on("request", lambda one: hosts.update(re.findall(r"^https?://([^:/]*)", one.url)))
        opened.goto(url)
        yield opened
        assert (trouble, hosts) == ([], {"127.0.0.1"})


def press(within, name):
    within.get_by_role("button", name=name, exact=True).click()


def enter(page, label, value):
    page.get_by_label(label, exact=True).fill(str(value))
    page.keyboard.press("Enter")


def drop(page, files):
    transfer = page.evaluate_handle(
        """(files) => {
            const transfer = new DataTransfer();
            for (const [name, text] of files) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        list(map(list, files.items())),
    )
    page.locator("main").dispatch_event("drop", {"dataTransfer": transfer})


def open_job(page, job):
    drop(page, {"job.json": json.dumps(job) if isinstance(job, dict) else to_json(job)})
    expect(summary(page)).to_have_attribute("aria-busy", "false")


def summary(page):
    return page.get_by_role("region", name="Summary")


def expect_cost(page, text):
    expect(summary(page)).to_have_attribute("aria-busy", "false")
    expect(summary(page).get_by_label("Cost", exact=True)).to_have_text(text)


def choose(page, name):
    press(page.get_by_label("Contents"), name)


def start_solving(page):
    """Waits for the first layout, which no time limit would be sure to give on a busy machine."""
    press(page, "Options for solving")
    enter(page, "Time limit (s)", 200)
    page.keyboard.press("Escape")
    with page.expect_response("**/CreateJob") as created:
        page.get_by_role("button", name=re.compile("^Solve")).click()
    expect(summary(page)).to_contain_text(FEASIBLE, timeout=PATIENCE_MS)
    return created.value.json()["job"]["id"]


def solve(page, client):
    client.cancel_job(start_solving(page))
    expect(summary(page)).to_contain_text(re.compile("Solved in|Stopped after"))


def download(page, entry, folder):
    press(page, "Download")
    with page.expect_download() as started:
        page.get_by_role("button", name=entry).click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_dropped_files_lead_through_a_pin_to_a_downloaded_drawing(page, client, tmp_path):
    names = "workshop.dxf", "tables/machines.csv", "tables/routings.csv"
    drop(page, {name.split("/")[-1]: (EXAMPLES / name).read_text() for name in names})
    expect(page.get_by_role("dialog")).to_contain_text("40 × 25 m · 10 units · 13 flows")
    expect(page.get_by_label("Role of routings.csv")).to_have_value("ROLE_FLOWS")
    assert page.get_by_alt_text("The hall").evaluate("(i) => i.decode().then(() => i.naturalWidth)")
    enter(page, "Aisle width", 2.5)
    expect(page.get_by_role("dialog")).to_contain_text("aisles that are at least 2.5 wide")
    press(page, "Open the plan")
    expect(summary(page)).to_contain_text("Length of the ways")
    drag(page, (32, 21), (26.05, 20.95))  # The saw's corner was at (30, 20).
    page.keyboard.press("p")
    expect(page.get_by_role("button", name="Unpin")).to_be_visible()
    expect(summary(page)).to_contain_text("Breaks")  # The lathe is cut off today.
    solve(page, client)

    problem = read_problem(download(page, "Job file", tmp_path))
    layout = read_layout(download(page, "Result (JSON)", tmp_path))
    checked = evaluate(problem, layout)
    saw = next(one.rects[0] for one in layout.placements if one.id == "Saw")
    assert checked.feasible
    assert (saw.x, saw.y) == pytest.approx((24, 20))
    shown = summary(page).get_by_label("Cost", exact=True).inner_text()
    assert float(shown.replace(",", "")) == pytest.approx(checked.objective, abs=0.51)
    assert "Saw" in download(page, "Report", tmp_path).read_text()
    drawing = ezdxf.read(io.StringIO(download(page, "DXF", tmp_path).read_text()))
    # The hall's corner is at (120000, 45000) in the drawing, which is in mm.
    outlines = drawing.modelspace().query("LWPOLYLINE")
    corners = [{(round(x), round(y)) for x, y in one.get_points("xy")} for one in outlines]
    assert any({(144_000, 65_000), (148_500, 68_000)} <= one for one in corners)

    press(page, "Compare")
    result = page.get_by_role("article", name="Result")
    expect(result).to_contain_text(re.compile(r"Moves .*Saw \(6\sm\)"))
    press(page.get_by_role("article", name="Current layout"), "Use this")
    expect(summary(page)).to_contain_text('"Saw" is fixed')


def test_moves_by_mouse_and_keys_are_checked_undone_and_kept_over_a_reload(page):
    open_job(page, PAIR)
    expect_cost(page, "120")
    drag(page, (15, 3), (6.1, 3.1))  # It snaps to A's side, so the centres are 3 apart.
    expect_cost(page, "30")
    expect(summary(page)).to_contain_text("Saves 90 (75 %)")
    page.keyboard.press("Shift+ArrowLeft")  # These are five steps of 0.2.
    expect_cost(page, "20")
    expect(page.get_by_label("Broken rules")).to_contain_text(re.compile('"A".*"B".*overlap'))
    choose(page, "A")
    page.keyboard.press("r")
    expect(summary(page)).to_contain_text("Keeps all rules")
    page.keyboard.press("p")
    page.keyboard.press("ArrowUp")
    expect(page.get_by_text("“A” is pinned")).to_be_visible()
    for _ in range(3):
        page.keyboard.press("Control+z")
    expect_cost(page, "30")
    page.keyboard.press("Control+y")
    expect_cost(page, "20")
    page.reload()
    expect_cost(page, "20")


def test_the_floor_is_drawn_and_rules_are_set(page, tmp_path):
    open_job(page, PAIR)
    for tool, start, end in (("Obstacle", (9, 0), (11, 7)), ("Zone", (12, 6), (20, 10))):
        press(page, tool)
        drag(page, start, end)
    choose(page, "B")
    press(page.get_by_role("group", name="Inside"), "Zone 1")
    choose(page, "Zone 1")
    enter(page, "Name", "Crane")
    expect(page.get_by_label("Broken rules")).to_contain_text(re.compile('"B".*"Crane"'))
    page.get_by_role("application").press("Escape")
    enter(page, "Aisle width", 2)
    expect_cost(page, "170")  # The way runs from (6, 3) over the wall at y = 8 to (13, 3).
    press(page, "Dock")
    page.mouse.click(*pixel_of(page, 0, 8))
    page.get_by_label("Add a flow to…").select_option("A")
    enter(page, "Amount to A", 4)
    page.get_by_role("application").press("a")
    page.keyboard.press("Enter")
    enter(page, "Width", 3)
    problem = read_problem(download(page, "Job file", tmp_path))
    floor, [rule], flow = problem.floor, problem.rules.items, problem.flows[1]
    assert [(one.x, one.y, one.width, one.height) for one in floor.obstacles] == [(9, 0, 2, 7)]
    assert [one.width for one in floor.aisles] == [3]
    assert (floor.points[0].x, floor.points[0].y, rule.id, rule.inside) == (0, 8, "B", ["Crane"])
    assert (flow.source, flow.target, flow.amount) == ("Dock 1", "A", 4)
    choose(page, "Crane")
    page.keyboard.press("Delete")
    assert not read_problem(download(page, "Job file", tmp_path)).rules.items


def test_machines_swap_their_slots(page):
    slots = [{"id": f"S{x}", "x": x, "y": 2} for x in (2, 6, 10)]
    places = [{"id": name, "slot": slot["id"]} for name, slot in zip("ACB", slots, strict=True)]
    machines = [{"id": name} for name in "ABC"]
    job = PAIR | {"slot_layout": {"machines": machines, "slots": slots}, "equipment_layout": None}
    open_job(page, job | {"current": {"placements": places}})
    expect_cost(page, "80")
    drag(page, (10, 2), (6, 2))
    expect_cost(page, "40")
    page.keyboard.press("ArrowRight")
    expect_cost(page, "80")


def test_a_department_is_reshaped_at_its_area(page):
    departments = [{"id": "A", "area": 8}, {"id": "B", "area": 4}]
    open_job(page, PAIR | {"block_layout": {"departments": departments}, "equipment_layout": None})
    choose(page, "A")
    drag(page, (5, 4), (9, 4))
    expect_cost(page, "105")  # It is now 8 × 1, with its centre at (5, 2.5).
    expect(summary(page)).to_contain_text("Keeps all rules")


def test_a_job_is_followed_through_a_reload_and_stopped_with_its_best(page, client):
    open_job(page, generated("slots", 40))
    expect(page.get_by_text("There is no layout yet")).to_be_visible()
    job_id = start_solving(page)
    page.reload()
    expect(summary(page)).to_contain_text("Lower bound")
    press(page, "Stop and keep the best")
    expect(summary(page)).to_contain_text("Stopped after")
    job = client.get_job(job_id)
    assert job.state == JobState.JOB_STATE_CANCELLED
    assert job.options.time_limit_seconds == 200
    expect_cost(page, f"{job.result.objective:,.0f}")


def test_a_listed_job_opens_with_its_alternatives(page, client):
    result = client.solve(generated("slots", 8), SolveOptions(work_limit=0.5, alternatives=1))
    press(page, "Jobs")
    press(page.get_by_role("row", name="slots-8"), "Open")
    expect_cost(page, f"{result.objective:,.0f}")
    press(page, "Compare")
    press(page.get_by_role("article", name="Alternative 1"), "Use this")
    expect_cost(page, f"{result.alternatives[0].objective:,.0f}")


@pytest.mark.parametrize(
    "name", ["aisles-7", "blocks-8", "network-20", "process-8", "shop-12", "slots-12"]
)
def test_an_example_of_each_further_kind_is_solved_and_painted(page, client, name):
    page.get_by_role("button").filter(has=page.get_by_text(name, exact=True)).click()
    expect(summary(page)).to_have_attribute("aria-busy", "false")
    assert page.get_by_role("application").evaluate(COUNT_ITEM_PIXELS) < 100
    solve(page, client)
    expect(summary(page)).to_contain_text(FEASIBLE)
    expect_cost(page, re.compile(r"\d"))
    assert page.get_by_role("application").evaluate(COUNT_ITEM_PIXELS) > 1000


def test_markup_in_ids_names_and_file_names_stays_text(page, client, tmp_path):
    def expect_as_text(place):
        expect(place).to_contain_text(MARKUP)
        assert page.locator("b, img[src=x]").count() == 0

    drop(page, {f"{MARKUP}.csv": "Name,Width,Depth\nSaw,2,x\n"})
    expect_as_text(page.get_by_role("alert"))
    press(page, "Cancel")
    job = json.loads(re.sub('"(A|pair)"', lambda _: json.dumps(MARKUP), json.dumps(PAIR)))
    open_job(page, job)
    drag(page, (3, 3), (14, 3))
    for place in (page.get_by_label("Properties"), page.get_by_role("banner")):
        expect_as_text(place)
    path = download(page, "Job file", tmp_path)
    assert path.name == "img-src-x-onerror-document-title-1-b-job.json"
    problem, options = read_problem(path), SolveOptions(work_limit=0.2)
    client.solve(problem, options)
    study = client.create_study(StudyDesign(name=MARKUP, problems=[problem], options=options))
    client.wait_for_study(study.id)
    press(page, "Compare")
    expect_as_text(page.get_by_role("article", name="Your layout"))
    press(page, "Jobs")
    expect_as_text(page.get_by_role("region", name="Studies"))
    expect(page.get_by_role("region", name="Studies")).to_contain_text("1 of 1")
    press(page.get_by_role("region", name="Jobs").get_by_role("row", name=MARKUP), "Open")
    expect_cost(page, "20")  # The units stand side by side, with their centres 2 apart.


def test_the_page_says_what_is_wrong_and_recovers(page):
    drop(page, {"job.json": '{"floor": {"widht": 3}}'})
    expect(page.get_by_role("alert")).to_contain_text("job.json: floor.widht: unknown field")
    press(page, "Cancel")
    page.evaluate(
        """() => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(49 << 20)], "hall.dxf"));
            dispatchEvent(new DragEvent("drop", { dataTransfer }));
        }"""
    )
    expect(page.get_by_role("alert")).to_contain_text("exceed 48 MiB")
    press(page, "Dismiss")
    open_job(page, PAIR)
    page.context.set_offline(True)
    drag(page, (15, 3), (13, 3))
    expect(page.get_by_role("alert")).to_contain_text("does not answer")
    expect(summary(page).get_by_label("Cost", exact=True)).to_have_text("–")
    page.context.set_offline(False)
    expect_cost(page, "100")
    page.keyboard.press("p")
    press(page, "Obstacle")
    drag(page, (11, 1), (15, 5))
    expect(page.get_by_label("Broken rules")).to_contain_text('"B" overlaps obstacle 1')
    enter(page, "Width", 0)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("not valid.*bstacle 1.*width"))
    expect(page.get_by_role("button", name="Solve the rest")).to_be_disabled()


def test_a_file_on_the_command_line_opens_once_so_a_reload_keeps_the_edits(page, gateway, tmp_path):
    (file := tmp_path / "pair.json").write_text(json.dumps(PAIR))
    with running_ui(str(file), "--server", gateway.address) as address:
        page.goto(address)
        expect_cost(page, "120")
        drag(page, (15, 3), (13, 3))
        page.reload()
        expect_cost(page, "100")


def test_a_gateway_with_keys_serves_the_page_which_asks_for_one(page, gateway):
    """It comes last, because the gateway needs a key from here on."""
    key = run_command("keys", "create", "north", "--store", gateway.store).stdout.strip()
    urls = []
    page.on("request", lambda request: urls.append(request.url))
    for address in (page.url, gateway.web_url()):
        page.goto(address)
        press(page, "Jobs")
        enter(page, "API key", "wrong")
        expect(page.get_by_role("alert")).to_contain_text("unknown or revoked")
        enter(page, "API key", key)
        expect(page.get_by_text("There are no jobs yet")).to_be_visible()
    kept = page.evaluate("JSON.stringify(localStorage)")
    assert key not in " ".join([*urls, page.url, kept, gateway.log.read_text()])
