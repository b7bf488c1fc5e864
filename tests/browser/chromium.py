"""Headless Chromium on the live page, with a user's mouse, fingers and keys."""

import os

from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.actions.action_builder import ActionBuilder

from support.waiting import wait_until


class Browser(webdriver.Chrome):
    def __init__(self, *size):
        options = webdriver.ChromeOptions()
        for flag in ("--headless", "--disable-gpu", "--disable-dev-shm-usage", "--no-proxy-server",
                     "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                     *(["--no-sandbox"] if os.geteuid() == 0 else [])):
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "WARNING"})
        super().__init__(service=Service("/usr/bin/chromedriver"), options=options)
        self.resize(*size)

    def resize(self, width=1100, height=680):
        self.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def each(self, selector, expression):
        """In one step, since the page may redraw at any moment. `e` is the element."""
        return self.execute_script(
            f"return [...document.querySelectorAll(arguments[0])].map(e => {expression})", selector)

    def await_text(self, selector, *texts):
        wait_until(lambda: any(all(text in found for text in texts)
                               for found in self.each(selector, "e.textContent")),
                   f"{texts} in {selector}")

    def text(self, selector):
        return "\n".join(self.each(selector, "e.textContent"))

    def in_sight(self, selector):
        """The texts of those whose middle a user can see and reach."""
        return [text for text in self.each(selector, """{
            const {x, y, width, height} = e.getBoundingClientRect();
            const found = document.elementFromPoint(x + width / 2, y + height / 2);
            return height > 0 && e.contains(found) ? e.textContent : null}""") if text]

    def is_faded(self, selector):
        return self.each(selector, "getComputedStyle(e).opacity < 0.5") == [True]

    def focused(self):
        return self.execute_script("const e = document.activeElement; return e.id || e.textContent")

    def type(self, *keys):
        ActionChains(self).send_keys(*keys).perform()

    def touch(self, *moments):
        """Each moment has a point for each finger."""
        for index, points in enumerate([*moments, []]):
            self.execute_cdp_cmd("Input.dispatchTouchEvent", {
                "type": "touchMove" if index and points else "touchStart" if points else "touchEnd",
                "touchPoints": [{"x": x, "y": y, "id": i} for i, (x, y) in enumerate(points)]})

    def places(self):
        return dict(self.each("#nodes circle",
                              "[e.textContent, [e.cx.baseVal.value, e.cy.baseVal.value]]"))

    def click_on(self, *labels):
        """On a node, or midway between two."""
        places = wait_until(self.places, "the nodes")
        x, y = (round(sum(places[label][axis] for label in labels) / len(labels))
                for axis in (0, 1))
        mouse = ActionBuilder(self, duration=0)
        mouse.pointer_action.move_to_location(x, y).click()
        mouse.perform()

    def press(self, text):
        self.await_text("button:enabled", text)
        self.find_element("xpath", f"//button[text()='{text}']").click()
