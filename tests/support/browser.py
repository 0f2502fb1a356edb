"""The Chromium on PATH."""

import re
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None:
        pytest.skip("there is no Chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=BROWSER)


@pytest.fixture
def page(browser):
    """No test may raise in the page, break its content policy or load from elsewhere."""
    with browser.new_context() as context:
        opened, faults = context.new_page(), []
        opened.set_default_timeout(60_000)
        opened.on("pageerror", faults.append)
        opened.on(
            "console",
            lambda line: (
                re.search("Security Policy|TypeError: (?!network)", line.text) and faults.append(line)
            ),
        )
        opened.on(
            "request", lambda sent: re.match(r"https?://(?!127\.0\.0\.1:)", sent.url) and faults.append(sent)
        )
        yield opened
    assert not faults


def card(page, title):
    return page.locator(".card", has=page.get_by_role("heading", name=title, exact=True))
