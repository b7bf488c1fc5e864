"""The live page as a user sees and clicks it."""

import json

from support.page import Page, local_mesh
from support.programs import ROOT, run
from support.waiting import wait_until

EXAMPLE = ROOT / "conf/example.gml"


def await_solution(browser, *faults):
    solution = json.loads(run("mdstlab", "solve", "--json", "--largest", EXAMPLE, *faults).stdout)
    browser.await_text("aside", "Stable", f"{solution['nodes']} nodes, diameter "
                                          f"{solution['diameter']:g},")

    def is_drawn():
        lines = browser.each("#links .tree, #links .longest", "1")
        return len(lines) == solution["nodes"] - 1 and len(browser.each("#centers *", "1")) == 1

    wait_until(is_drawn, "the tree and its center")


def test_a_class_breaks_and_mends_the_example(browser, tmp_path):
    with local_mesh(tmp_path, EXAMPLE), Page("--dir", tmp_path) as page:
        browser.get(page.url)
        await_solution(browser)
        places = browser.places()
        assert places.keys() <= set(browser.each("#texts text", "e.textContent"))

        browser.click_on("Frankfurt", "Berlin")
        browser.await_text("#report", "At Berlin", "3.2")
        browser.press("Cut")
        await_solution(browser, "--cut", "Frankfurt", "Berlin")
        browser.await_text("#report", "taken down")
        browser.press("Heal")
        await_solution(browser)

        browser.click_on("Zurich")
        browser.await_text("#report", "Milan", "packets sent")
        browser.press("Kill")
        await_solution(browser, "--dead", "Zurich")
        assert browser.each("#nodes .dead", "e.textContent") == ["Zurich"]
        browser.press("Revive")
        await_solution(browser)
        assert browser.places() == places

        browser.press("+")
        wait_until(lambda: browser.places() != places, "the zoom")
        browser.press("Fit")
        wait_until(lambda: browser.places() == places, "the whole network")
        loaded = browser.execute_script("return performance.getEntriesByType('resource')")
        assert loaded and all(entry["name"].startswith(page.url) for entry in loaded)
    browser.await_text("#headline", "has stopped")


def test_labels_stay_text(browser, tmp_path):
    labels = ["<img src=x onerror=alert(1)>", '"><b>&amp;</b>', "</svg><i>Zürich 東京"]
    graph = tmp_path / "graph.json"
    graph.write_text(json.dumps({
        "nodes": [{"id": index, "label": label} for index, label in enumerate(labels)],
        "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}))
    with local_mesh(tmp_path, graph), Page("--dir", tmp_path) as page:
        browser.get(page.url)
        browser.await_text("#facts", f"center at {labels[1]}")
        browser.click_on(labels[1])
        browser.await_text("#selection", *labels)
        browser.find_element("id", "find").send_keys("zürich")
        browser.await_text("#subject", labels[2])
        assert sorted(browser.each("#texts text", "e.textContent")) == sorted(labels)
        assert browser.each("img, b, i", "e.outerHTML") == []
