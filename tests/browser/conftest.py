import pytest

from browser.chromium import Browser
from support.page import Page, local_mesh
from support.programs import ROOT


@pytest.fixture(scope="session")
def chromium():
    with Browser() as browser:
        yield browser


@pytest.fixture
def browser(chromium):
    yield chromium
    chromium.get("about:blank")
    chromium.resize()
    assert [entry for entry in chromium.get_log("browser") if entry["source"] != "network"] == []


@pytest.fixture
def example(browser, tmp_path):
    """The page of a local mesh in `tmp_path`, which the browser shows."""
    with local_mesh(tmp_path, ROOT / "conf/example.gml"), Page("--dir", tmp_path) as page:
        browser.get(page.url)
        browser.await_text("#headline", "Stable")
        yield page
