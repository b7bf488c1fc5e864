"""Saves the README's picture: the example network after a cut, with that link chosen."""

import sys
import tempfile
from pathlib import Path

from browser.chromium import Browser
from support.page import Page, local_mesh
from support.programs import ROOT

with tempfile.TemporaryDirectory() as folder, local_mesh(Path(folder), ROOT / "conf/example.gml"):
    with Page("--dir", folder) as page, Browser(1080, 720) as browser:
        browser.get(page.url)
        browser.click_on("Frankfurt", "Vienna")
        browser.press("Cut")
        browser.await_text("#report", "taken down")
        browser.await_text("aside", "Stable", "links down")
        browser.save_screenshot(sys.argv[1])
