"""Plans in a browser: a planner's week on the dashboard, and the page of a plan."""

import json
import re

import openpyxl
import pytest
from playwright.sync_api import expect

import wcsp
from service import examples
from tests.plans.models import NAMES, ROSTER, ROUTES, SHIFT, SHOP, TRIPS, WARD_FILES, WEEK, model_of
from tests.service.problems import TINY
from tests.support.browser import card

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]


def upload(name):
    return {"name": name, "mimeType": "text/plain", "buffer": WARD_FILES[name].encode()}


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def solve_again(page):
    address = page.url
    press(page, "Solve again")
    expect(page).not_to_have_url(address)
    expect(card(page, "Details")).to_contain_text(f"Rerun of{address.rpartition('/')[2]}")


def test_the_week(cluster, page):
    redis = cluster.redis()
    api = cluster.api(redis, lease=60)
    page.goto(f"{api.url}/dashboard#/submit")
    page.get_by_label("Name").fill("Week 12")
    page.get_by_label("Tags").fill("ward 3, may")
    page.locator(".drop input").set_input_files([upload("staff.csv"), upload("ward.json")])

    # The page is open before a worker is, so the grid fills as it watches.
    cells = page.get_by_role("gridcell")
    expect(page.locator(".title .badge")).to_have_text("queued")
    expect(cells).to_have_count(0)
    cluster.worker(redis, lease=60)
    expect(page.locator(".title .badge")).to_have_text("optimal")
    expect(cells).to_have_count(42)
    expect(card(page, "Explanation")).to_contain_text("wishes: 1 broken")
    expect(page.locator(".cell.missed")).to_have_count(1)
    card(page, "Explanation").locator("summary").click()
    expect(card(page, "Explanation")).to_contain_text("day off[")
    week = cells.all_inner_texts()

    page.get_by_role("columnheader", name="Mon").click()
    press(page, "Pin")
    expect(page.locator(".cell.pinned")).to_have_count(6)

    # A day shift after a night breaks a rule at once, and that edit can be undone.
    night = next(at for at, shift in enumerate(week) if shift == "night" and at % 7 < 6)
    cells.nth(night + 1).click()
    press(page, "day")
    expect(page.locator(".editor .problem")).to_contain_text("rest[")
    expect(cells.nth(night)).to_have_class(re.compile("broken"))
    press(page, "Undo edits")
    expect(page.locator(".cell.broken, .cell.pinned")).to_have_count(0)
    page.get_by_role("columnheader", name="Mon").click()
    press(page, "Pin")

    sick = next(at for at, shift in enumerate(week) if shift == "day" and DAYS[at % 7] == "Thu")
    cells.nth(sick).click()
    press(page, "off")
    expect(card(page, "Explanation")).to_contain_text("cover: 1 broken")
    solve_again(page)

    expect(page.locator(".title .badge")).to_have_text("optimal")
    expect(page.locator(".cell.pinned")).to_have_count(7)
    expect(card(page, "Explanation")).not_to_contain_text("cover")
    patched = cells.all_inner_texts()
    moved = [at for at in range(42) if patched[at] != week[at] and at != sick]
    assert (patched[sick], patched[::7]) == ("off", week[::7])
    assert 1 <= len(moved) <= 4
    assert [int(cell.get_attribute("data-item")) for cell in page.locator(".cell.changed").all()] == moved
    expect(card(page, "Changes").locator("tbody tr")).to_have_count(len(moved))

    with page.expect_download() as download:
        press(page, "Excel")
    assert download.value.suggested_filename == "Week 12.xlsx"
    with download.value.path().open("rb") as file:
        header, *rows = openpyxl.load_workbook(file)["shift"].values
    assert (list(header[1:]), [shift for row in rows for shift in row[1:]]) == (DAYS, patched)

    # New data goes with a rerun too, and a cell that is unpinned may move again.
    page.get_by_label("New data").set_input_files(upload("absent.csv"))
    page.get_by_role("columnheader", name="Mon").click()
    press(page, "Unpin")
    solve_again(page)
    expect(page.locator(".title .badge")).to_have_text("optimal")
    expect(page.locator(".cell.pinned")).to_have_count(1)
    assert cells.all_inner_texts()[3:5] == ["off", "off"]

    api.post(TINY)
    page.get_by_role("link", name="ward 3").click()
    expect(page.locator("tbody tr")).to_have_count(3)
    page.get_by_label("Name").fill("week 13")
    expect(page.locator("main")).to_contain_text("No jobs match")


@pytest.mark.parametrize(
    ("file", "drawn"), [("roster", ".cell.item"), ("workshop", ".gantt .item"), ("deliveries", "circle")]
)
def test_an_example_is_drawn_after_one_click(api, page, file, drawn):
    example = next(example for example in examples.bundled() if file in example.file)
    page.goto(f"{api.url}/dashboard#/submit")
    page.locator(".example", has_text=example.file).click()
    expect(page.locator(drawn).first).to_be_visible()
    api.client.cancel(page.url.rpartition("/")[2])


def test_warnings_show_and_a_flood_of_events_is_thinned(api, page):
    id = api.client.wait(api.client.submit(TINY, name="a.wcsp", baseline={"<gone>": 1}).id).id
    frames = (
        f'id: {at}\nevent: incumbent\ndata: {{"elapsed": {at / 1e4}, "cost": {10**5 - at}}}\n\n'
        for at in range(50_000)
    )
    stream = "".join(frames)
    page.route("**/events", lambda route: route.fulfill(body=stream))
    page.goto(f"{api.url}/dashboard#/load")
    expect(page.locator("h1")).to_have_text("Load")
    page.evaluate("""() => {
        const Plot = uPlot;
        window.uPlot = Object.assign(function (...parts) { return window.plot = new Plot(...parts); }, Plot);
    }""")
    page.goto(f"{api.url}/dashboard#/jobs/{id}")
    expect(page.locator(".warning")).to_contain_text("<gone>")
    expect(page.locator(".figures")).to_contain_text("50,000")
    assert 500 < page.evaluate("plot.data[0].length") < 3002


def test_a_job_that_ends_while_its_plan_is_on_the_way_gets_the_last_plan(api, page):
    job = api.client.wait(api.client.submit(ROSTER).id)
    running = api.http.get(f"/v1/jobs/{job.id}").json() | {"state": "running", "ended_at": None}
    early = api.client.check(job.id, WEEK).model_dump_json()
    with page.expect_request("**/plan"):
        held = []
        page.route(f"**/jobs/{job.id}", lambda route: route.fulfill(json=running))
        page.route("**/plan", lambda route: route.continue_() if held else held.append(route))
        page.goto(f"{api.url}/dashboard#/jobs/{job.id}")
    page.unroute(f"**/jobs/{job.id}")
    expect(page.locator(".title .badge")).to_have_text("optimal")
    held[0].fulfill(body=early)
    expect(page.get_by_role("gridcell")).to_have_text(list(job.result.assignment.values()))


def opened(page, tmp_path, plan):
    plan.save(tmp_path / "plan.html")
    page.goto((tmp_path / "plan.html").as_uri())


def test_a_page_draws_each_view_and_keeps_text_as_text(page, tmp_path):
    opened(page, tmp_path, roster := wcsp.plan(model_of(ROSTER), WEEK))
    expect(page.get_by_role("rowheader")).to_have_text(NAMES)
    page.get_by_role("grid").focus()
    for key in ("ArrowDown", "ArrowDown"):
        page.keyboard.press(key)
    expect(page.locator(".caption")).to_have_text(f"{NAMES[1]}, Mon: day. Breaks Monday (0.5).")

    opened(page, tmp_path, wcsp.plan(model_of(SHOP), SHIFT))
    short, long = (page.locator(".gantt .item", has_text=job).bounding_box() for job in "ab")
    assert long["width"] / short["width"] == pytest.approx(3.5 / 2, rel=0.01)
    assert (long["x"] - short["x"]) / short["width"] == pytest.approx(2, rel=0.01)

    opened(page, tmp_path, wcsp.plan(model_of(ROUTES), TRIPS))
    expect(page.locator("path.tint-0")).to_have_count(3)
    expect(page.locator("path.tint-1")).to_have_count(2)

    page.goto("about:blank")
    page.set_content(roster._repr_html_())
    expect(page.frame_locator("iframe").get_by_role("rowheader")).to_have_text(NAMES)


def test_of_a_year_for_150_people_only_the_visible_cells_exist(page, tmp_path):
    model = model_of({"variables": {"shift": {"min": 0, "max": 10**5, "shape": [150, 364]}}})
    opened(page, tmp_path, wcsp.plan(model, {name: at for at, name in enumerate(model.variables.names)}))
    for corner, number in [(0, 0), (10**6, 150 * 364 - 1)]:
        page.get_by_role("grid").evaluate(f"(grid) => grid.scrollTo({corner}, {corner})")
        expect(page.get_by_role("gridcell", name=json.dumps(number), exact=True)).to_be_in_viewport()
        assert page.get_by_role("gridcell").count() < 2000
