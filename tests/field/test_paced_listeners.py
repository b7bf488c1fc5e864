"""Listeners that fall behind, or leave and come back with their position."""

from field.rig import Rig


def bulky(number):
    return f"{number:<60000}"


def send_all(rig, texts, **more):
    """Returns once b has them."""
    with rig.connect("b") as witness, rig.connect("a") as sender:
        witness.ask("listen", **more)
        for text in texts:
            sender.ask("send", text=text, **more)
            assert witness.read()["text"] == text


def test_one_that_comes_back_misses_nothing_and_hears_nothing_twice(pair):
    with pair.connect("b") as listener:
        start = listener.ask("listen", topic="t", **{"from": "now"})["position"]
        send_all(pair, "12", topic="t")
        position = listener.read()["position"]
    send_all(pair, "34", topic="t")
    send_all(pair, "x", topic="other")
    for since, texts in (position, "2345"), (start, "123455"):
        with pair.connect("b") as listener:
            listener.ask("listen", topic="t", **{"from": since})
            send_all(pair, "5", topic="t")
            assert "".join(listener.read()["text"] for _ in texts) == texts


def test_a_position_of_an_earlier_daemon_gives_a_gap(pair):
    position = pair.ask("b", "listen", **{"from": "now"})["position"]
    pair.stop("b")
    pair.start("b")
    pair.settle()
    with pair.connect("b") as listener:
        assert listener.ask("listen", **{"from": position})["position"] == position
        gap = listener.read()
        assert (gap["gap"], gap["label"], gap["missed"]) == (True, None, None)
        send_all(pair, ["new"])
        assert listener.read()["text"] == "new"
    for bad in "", "0-0", "yesterday", 5, position + "x":
        assert "position" in pair.refusal("b", "listen", **{"from": bad})


def test_a_slow_one_is_not_dropped_and_keeps_its_topics_in_order(pair):
    with pair.connect("b") as listener:
        listener.ask("listen", topic="t", paced=True)
        listener.ask("listen", paced=True)
        for number in range(150):
            send_all(pair, [bulky(number)], **({"topic": "t"} if number % 3 else {}))
        lines = [listener.read() for _ in range(150)]
        assert [line["text"] for line in lines] == [bulky(number) for number in range(150)]
        assert "position" not in lines[0]


def test_past_the_history_it_is_told_how_many_it_missed():
    with Rig(node="history_kb = 1024") as rig:
        rig.boot()
        with rig.connect("b") as listener, rig.connect("b") as quiet:
            listener.ask("listen", paced=True)
            position = quiet.ask("listen", topic="quiet", **{"from": "now"})["position"]
            send_all(rig, ["kept"], topic="quiet")
            send_all(rig, map(bulky, range(120)))
            expected, gaps = 0, 0
            while expected < 120:
                line = listener.read()
                assert line.get("gap") or line["text"] == bulky(expected)
                expected, gaps = expected + line.get("missed", 1), gaps + ("gap" in line)
            assert (expected, gaps) == (120, 1)
        with rig.connect("b") as quiet:
            quiet.ask("listen", topic="quiet", **{"from": position})
            assert quiet.read()["text"] == "kept"
