"""The dashboard, in the Chromium on PATH."""

import json
import re

import pytest
from playwright.sync_api import expect

from tests.service.problems import BROKEN, ENDLESS, TINY, large
from tests.support.browser import card

DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""
INK = """(canvas) => {
    const {data} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 == 0 && red == 0x46 && data[at + 2] == 0xe6).length;
}"""


def figure(page, name):
    return page.locator(".figures div", has_text=name).locator("dd")


def test_a_dropped_file_is_solved_shown_downloaded_and_deleted(api, page):
    page.goto(api.url)
    expect(card(page, "Running jobs")).to_contain_text("Nothing is running")
    expect(card(page, "Workers")).to_contain_text("MiB")
    page.evaluate(DROP, ["<img src=x>.wcsp", TINY.decode()])
    expect(page.locator("h1")).to_have_text("<img src=x>.wcsp")
    expect(page.locator(".title .badge")).to_have_text("optimal")
    expect(figure(page, "Cost")).to_have_text("3")
    expect(card(page, "Solution").locator("dd")).to_have_text(["1", "0"])
    expect(card(page, "Explanation")).to_contain_text("line 7")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download result").click()
    assert json.loads(download.value.path().read_text())["assignment"] == {"x0": 1, "x1": 0}

    address = page.url
    page.once("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Delete").click()
    expect(page.locator("h1")).to_have_text("Jobs")
    page.goto(address)
    expect(page.locator("main")).to_contain_text("There is no such job")


def test_a_running_job_is_charted_live_and_can_be_cancelled(api, page):
    id = api.client.submit(large(), name="large.wcsp", **ENDLESS).id
    page.goto(f"{api.url}/dashboard")
    card(page, "Running jobs").get_by_role("link", name="large.wcsp").click()
    expect(figure(page, "Cost")).to_have_text(re.compile(r"\d"))
    expect(figure(page, "Cost")).not_to_have_text(figure(page, "Cost").inner_text())
    assert page.locator("canvas").evaluate(INK) > 100
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".title .badge")).to_have_text("cancelled")
    expect(figure(page, "Cost")).to_have_text(f"{api.client.get(id).result.cost:,}")


def test_an_example_can_be_run_by_keyboard_alone(api, page):
    def tab_to(text):
        for _ in range(45):
            page.keyboard.press("Tab")
            if page.evaluate("document.activeElement.textContent").startswith(text):
                return page.keyboard.press("Enter")
        pytest.fail(f"Tab does not reach {text}")

    page.goto(f"{api.url}/dashboard")
    expect(page.locator("h1")).to_have_text("Load")
    tab_to("Submit")
    expect(page.get_by_text("Exam clash")).to_be_visible()
    tab_to("Exam clash")
    expect(page.locator(".title .badge")).to_have_text("infeasible")
    expect(card(page, "Explanation").locator("li")).to_have_count(3)


def test_errors_are_shown_and_the_list_filters(api, page):
    page.goto(f"{api.url}/dashboard#/submit")
    upload = {"name": "broken.wcsp", "mimeType": "text/plain", "buffer": BROKEN}
    page.get_by_label("Threads").fill("99")
    page.locator(".drop input").set_input_files(upload)
    expect(page.locator(".problem")).to_contain_text("threads: this service allows at most")
    page.get_by_label("Threads").fill("1")
    page.locator(".drop input").set_input_files(upload)
    expect(page.locator(".problem")).to_contain_text("Line 4: ")

    api.post("h 1 0\n9007199254740993 -1 0\n", name="exact.wcnf", wait=60)
    page.get_by_role("link", name="Jobs").click()
    expect(page.locator("tr", has_text="exact.wcnf")).to_contain_text("9,007,199,254,740,993")
    page.get_by_role("button", name="Failed").click()
    expect(page.locator("tbody a")).to_have_text(["broken.wcsp"])
    page.get_by_label("Priority").select_option("high")
    expect(page.locator("main")).to_contain_text("No jobs match")


def test_it_fits_a_narrow_screen_and_follows_the_colour_scheme(api, page):
    id = api.post("h 1 0\n9007199254740993 -1 0\n", name=f"{'long' * 30}.wcnf", wait=60).json()["id"]
    page.set_viewport_size({"width": 340, "height": 700})
    for route, sign in [
        ("load", "idle"),
        ("jobs", "longlong"),
        (f"jobs/{id}", "(line 2)"),
        ("submit", "Cargo"),
    ]:
        page.goto(f"{api.url}/dashboard#/{route}")
        expect(page.locator("main")).to_contain_text(sign)
        assert page.evaluate("document.documentElement.scrollWidth") <= 340, route
    for scheme, background in [("dark", "rgb(14, 17, 24)"), ("light", "rgb(245, 246, 249)")]:
        page.emulate_media(color_scheme=scheme)
        expect(page.locator("body")).to_have_css("background-color", background)


def test_the_api_pages_need_no_other_host(api, page):
    page.goto(f"{api.url}/docs")
    expect(page.get_by_text("Submit Job")).to_be_visible()


def test_signing_in_and_losing_the_service(cluster, page):
    api = cluster.serve(workers=0, api_keys="plain-key", admin_keys="admin-key")
    addresses = []
    page.on("request", lambda sent: addresses.append(sent.url))

    def sign_in(key):
        page.get_by_label("API key").fill(key)
        page.keyboard.press("Enter")

    page.goto(f"{api.url}/dashboard")
    sign_in("wrong-key")
    expect(page.locator(".problem")).to_contain_text("not accepted")
    sign_in("plain-key")
    expect(page.locator("main")).to_contain_text("No jobs yet")
    expect(page.get_by_role("link", name="Load")).to_be_hidden()
    page.get_by_role("button", name="Sign out").click()
    sign_in("admin-key")
    expect(card(page, "Workers")).to_contain_text("No workers")

    api.kill()
    expect(page.locator("#outage")).to_contain_text("cannot be reached")
    api.start()
    api.post(TINY, headers={"Authorization": "Bearer plain-key"})
    expect(page.locator("#connection")).to_have_text("Live")
    expect(card(page, "Queue depth")).to_contain_text("1 waiting")
    expect(page.locator(".problem")).to_contain_text("no worker is up")
    assert not [address for address in addresses if "-key" in address]
