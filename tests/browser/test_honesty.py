"""The page shows nothing as true that it does not know, and hides nothing that it does."""

import json

from lab.files import save
from support import graphs
from support.mesh import Mesh
from support.page import Page, local_mesh, mesh_command, suspended
from support.waiting import wait_until

PATIENT = "hello_ms = 100\ndead_ms = 600000"  # so that no neighbour tells of a frozen daemon


def statuses(folder):
    rows = json.loads(mesh_command(folder, "status", "--json"))["nodes"]
    return {row["node"]: row for row in rows}


def assert_lost(browser):
    browser.await_text("#headline", "Contact lost")
    assert browser.is_faded("#map") and browser.is_faded("#facts") and browser.is_faded("#report")
    assert "s old" in browser.text("#age")
    assert browser.each("aside button", "e.disabled") and not browser.text("aside button:enabled")


def assert_back(browser):
    browser.await_text("#headline", "Stable")
    wait_until(lambda: not browser.is_faded("#report") and not browser.text("#age"), "a new report")
    assert not browser.is_faded("#map") and not browser.text("aside button:disabled")


def test_a_frozen_daemon_behind_the_socket(browser):
    with Mesh(graphs.ring(4), timers=PATIENT) as mesh:
        mesh.boot()
        with Page("--socket", mesh.socket_path("n0")) as page:
            browser.get(page.url)
            browser.click_on("n2")
            browser.await_text("#report", "packets sent")
            mesh.pause("n0")
            assert_lost(browser)
            wait_until(lambda: not browser.each("#centers *", "1"), "the center to go")
            mesh.resume("n0")
            assert_back(browser)


def test_a_suspended_server(browser, example):
    browser.click_on("Zurich")
    browser.await_text("#report", "packets sent")
    with suspended(example.pid):
        assert_lost(browser)
    assert_back(browser)
    browser.press("Kill")
    browser.await_text("#facts", "Missing: Zurich")


def test_a_local_mesh_that_freezes_as_a_whole_or_ends(browser, example, tmp_path):
    with suspended(*(row["pid"] for row in statuses(tmp_path).values())):
        browser.await_text("#headline", "No daemon answers")
    browser.await_text("#headline", "Stable")
    browser.click_on("Zurich")
    browser.await_text("#report", "packets sent")
    mesh_command(tmp_path, "down")
    assert_lost(browser)


def test_a_report_keeps_counting_or_says_that_it_is_old(browser):
    def packets_sent():
        return [row for row in browser.each("#report tr", "e.textContent") if "packets sent" in row]

    with Mesh(graphs.path(3), timers=PATIENT) as mesh:
        mesh.boot()
        with Page("--socket", mesh.socket_path("n0")) as page:
            browser.get(page.url)
            browser.click_on("n2")
            first = wait_until(packets_sent, "the report")
            wait_until(lambda: packets_sent() != first, "the counter to move in a quiet mesh")
            mesh.pause("n2")
            browser.await_text("#age", "s old")
            assert browser.is_faded("#report") and browser.text("#headline") == "Stable"
            mesh.resume("n2")
            assert_back(browser)


def test_links_beyond_a_split_are_not_called_down(browser):
    with Mesh(graphs.path(5)) as mesh:
        mesh.boot()
        with Page("--socket", mesh.socket_path("n0")) as page:
            browser.get(page.url)
            browser.await_text("#facts", "5 nodes")
            mesh.ask("n1", "link", neighbor="n2", state="down")
            browser.await_text("#facts", "2 nodes", "1 of 4 links down", "2 links out of sight")
            wait_until(lambda: sorted(browser.each("#links line", "e.classList[0]")) ==
                       ["down", "longest", "unknown", "unknown"], "the links")


def test_a_down_link_invents_no_node(browser, tmp_path):
    """Behind the relay, addresses tell nothing. A daemon that restarts forgets labels too."""
    graph = save(tmp_path, "g", '"São Paulo" Lima 1\nLima Quito 1\nQuito "São Paulo" 1\n')
    with local_mesh(tmp_path, graph, "--delay"):
        for steps in 'cut "São Paulo" Lima', "kill Lima\nrevive Lima":
            mesh_command(tmp_path, "play", save(tmp_path, "steps", steps))
            with Page("--socket", statuses(tmp_path)["Quito"]["socket"]) as page:
                browser.get(page.url)
                browser.await_text("#facts", "3 nodes", "1 of 3 links down")
                assert sorted(wait_until(browser.places, "nodes")) == ["Lima", "Quito", "São Paulo"]


def test_the_summary_has_every_part(browser, tmp_path):
    spokes = "".join(f"hub a{i} 1\na{i} b{i} {i + 1}\n" for i in range(7)) + "hub x 1\nhub y 1\n"
    with local_mesh(tmp_path, save(tmp_path, "g", spokes)), Page("--dir", tmp_path) as page:
        mesh_command(tmp_path, "kill", "hub")
        browser.get(page.url)
        browser.await_text("#headline", "Stable, in 9 parts")
        browser.await_text("#facts", "9 of 16 links down")
        lines = browser.in_sight("#facts li")
        assert len(lines) == 10 and "Missing: hub" in lines
        for text in "2 nodes alone", *(f"2 nodes, diameter {i + 1}," for i in range(7)):
            assert any(line.startswith(text) for line in lines)


def test_a_link_to_a_dead_node_says_what_it_needs(browser, example, tmp_path):
    mesh_command(tmp_path, "kill", "Rome")
    browser.click_on("Milan", "Rome")
    browser.await_text("#notice", "until Rome is revived")
    assert browser.text("#actions") == "Cut"
    browser.press("Cut")
    browser.press("Heal")
    browser.await_text("#actions", "Cut")
    assert "until Rome is revived" in browser.text("#notice")
    mesh_command(tmp_path, "revive", "Rome")
    wait_until(lambda: not browser.text("#notice"), "the notice to go")


def test_an_error_goes_once_it_is_no_longer_true(browser, example, tmp_path):
    config = tmp_path / "mdst-mesh/Rome.conf"
    good = config.read_text()
    mesh_command(tmp_path, "kill", "Rome")
    config.write_text("[nonsense]\n")
    browser.click_on("Rome")
    browser.press("Revive")
    browser.await_text("#failure", "nonsense")
    mesh_command(tmp_path, "cut", "Paris", "London")
    browser.await_text("#facts", "2 of 17 links down")
    assert "nonsense" in browser.text("#failure")
    config.write_text(good)
    mesh_command(tmp_path, "revive", "Rome")
    wait_until(lambda: not browser.text("#failure"), "the error to go")


def test_a_refusal_goes_once_the_node_reports(browser):
    with Mesh(graphs.path(2), node="remote_reports = no") as mesh:
        mesh.boot()
        with Page("--socket", mesh.socket_path("n0")) as page:
            browser.get(page.url)
            browser.await_text("#facts", "1 node gave no report")
            mesh.node_lines = ""
            mesh.write_configs("n1")
            mesh.ask("n1", "reload")
            wait_until(lambda: "no report" not in browser.text("#facts"), "the remark to go")
