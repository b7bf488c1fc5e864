"""Small screens, fingers, the keyboard, and finding a node."""

import math

import pytest
from selenium.webdriver import Keys

from lab.files import save
from support.page import Page, local_mesh, mesh_command
from support.waiting import wait_until


def span(browser):
    places = browser.places()
    return math.dist(places["Madrid"], places["Stockholm"])


def tab_to(browser, text):
    for _ in range(20):
        if browser.focused() == text:
            return
        browser.type(Keys.TAB)
    pytest.fail(f"the keyboard does not reach {text}")


@pytest.mark.parametrize("size", [(390, 720), (844, 330)])
def test_a_small_screen_has_the_report_and_its_buttons(browser, example, size):
    browser.resize(*size)
    browser.refresh()
    browser.await_text("#headline", "Stable")
    browser.touch([wait_until(browser.places, "the nodes")["Madrid"]])
    browser.await_text("#report", "packets sent")
    assert browser.in_sight("#headline, #subject, #actions button") == \
        ["Stable", "Madrid", "Kill", "Corrupt"]
    assert len(browser.in_sight("#report tr")) >= 5
    browser.each("#report tr:last-child", "e.scrollIntoView()")
    assert browser.each("#report tr", "e.textContent")[-1] in browser.in_sight("#report tr")
    assert browser.each("html", "[e.scrollWidth, e.scrollHeight]") == [list(size)]


def test_pinching_zooms_around_the_fingers_and_chooses_nothing(browser, example):
    x, y = wait_until(browser.places, "the nodes")["Zurich"]
    before = span(browser)
    browser.touch(*([(x - reach, y), (x + reach, y)] for reach in (30, 45, 60)))
    wait_until(lambda: span(browser) == pytest.approx(2 * before, rel=0.02), "twice the size")
    assert browser.places()["Zurich"] == pytest.approx([x, y], abs=2)
    browser.touch([(x, y)], [(x + 20, y)], [(x + 40, y + 30)])
    dragged = pytest.approx([x + 40, y + 30], abs=2)
    wait_until(lambda: browser.places()["Zurich"] == dragged, "the drag")
    assert browser.text("#subject") == ""


def test_keys_pan_and_zoom(browser, example):
    first, before = wait_until(browser.places, "the nodes"), span(browser)
    tab_to(browser, "map")
    browser.type(Keys.ARROW_RIGHT, Keys.ARROW_UP)
    wait_until(lambda: browser.places()["Rome"][0] < first["Rome"][0] and
               browser.places()["Rome"][1] > first["Rome"][1], "the view to move")
    browser.type("+")
    wait_until(lambda: span(browser) > 1.5 * before, "the zoom")
    browser.type("0")
    wait_until(lambda: browser.places() == first, "the whole network")


def test_the_focus_outlasts_actions_and_updates(browser, example, tmp_path):
    tab_to(browser, "find")
    browser.type("Berlin")
    browser.await_text("#report", "Warsaw")
    tab_to(browser, "Warsaw")
    mesh_command(tmp_path, "cut", "Berlin", "Stockholm")
    browser.await_text("#report", "taken down")
    assert browser.focused() == "Warsaw"
    browser.type(Keys.ENTER)
    browser.await_text("#report", "At Warsaw")
    assert browser.focused() == "subject"
    tab_to(browser, "Cut")
    for button, links_down in ("Heal", "2 of 17"), ("Cut", "1 of 17"):
        browser.type(Keys.ENTER)
        browser.await_text("#facts", links_down)
        browser.await_text("#actions [aria-disabled=false]:only-child", button)
        assert browser.focused() == button


def test_find_forgives_spelling_and_says_when_it_fails(browser, tmp_path):
    graph = save(tmp_path, "g", '"São Paulo" Łódź\nŁódź "Paulo Afonso"\nŁódź rack-1\n')
    with local_mesh(tmp_path, graph), Page("--dir", tmp_path) as page:
        browser.get(page.url)
        browser.await_text("#headline", "Stable")
        field = browser.find_element("id", "find")
        for typed, found in [(" sao  paulo ", "São Paulo"), ("LODZ", "Łódź"), ("Lima", ""),
                             ("paulo", "Paulo Afonso"), ("rack 1", "rack-1"), ("?", "")]:
            field.send_keys(Keys.CONTROL, "a", Keys.NULL, typed)
            assert browser.text("#subject") == found
            assert browser.in_sight("#no-match") == (
                [] if found else [f"No node matches “{typed}”."])
        browser.click_on("Łódź")
        assert browser.text("#no-match") == ""
