import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.plots.pages import drawn

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


@pytest.fixture(scope="module")
def browser():
    if not CHROMIUM:
        pytest.skip("the report's tests need Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report offline. Any error or request fails the test."""
    page, trouble = browser.new_page(offline=True, viewport={"width": 1300, "height": 1500}), []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on(
        "request", lambda request: request.url.startswith(("file:", "blob:", "data:")) or trouble.append(request.url)
    )

    def show(result):
        result.save(tmp_path)
        page.goto((tmp_path / "report.html").as_uri())
        return drawn(page)

    yield show
    page.close()
    assert trouble == []
