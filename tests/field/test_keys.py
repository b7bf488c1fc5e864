"""Keys change without a lost link, and stay secret."""

import base64

from field.rig import TRIANGLE, Rig
from support.programs import run
from support.waiting import wait_until


def test_a_key_is_rotated_node_by_node_with_no_link_lost():
    old, new = (run("mdstctl", "keygen").stdout for _ in range(2))
    with Rig(TRIANGLE) as rig:
        for z in "abc":
            rig.write_key(f"{z}.key")
            (rig.folder / f"{z}.key").write_text(old)
            rig.write_configs(z, key=f"{z}.key")
        rig.boot()
        rejected = rig.total("packets_rejected")
        with rig.undisturbed():
            for keys in old + new, new + old, new:
                for z in "abc":
                    (rig.folder / f"{z}.key").write_text(keys)
                    rig.ask(z, "reload")
                    sent = rig.counter(z, "packets_sent")
                    wait_until(lambda: rig.counter(z, "packets_sent") >= sent + 2, "more packets")
        assert rig.total("packets_rejected") == rejected
        (rig.folder / "a.key").write_text(old)
        rig.ask("a", "reload")
        rig.await_reason("b", "a", "wrong key")


def test_a_link_with_its_own_key_does_not_take_the_nodes():
    with Rig(TRIANGLE) as rig:
        rig.write_key("link.key")
        rig.link_lines = dict.fromkeys([("a", "b"), ("b", "a"), ("a", "c")], "key_file = link.key")
        rig.write_configs("a", "b")
        rig.unusable = {("a", "c")}
        rig.boot()
        rig.await_reason("a", "c", "wrong key")


def test_a_key_file_that_others_can_read_draws_one_warning(pair):
    assert "other users" not in pair.log("a")
    (pair.folder / "mesh.key").chmod(0o644)
    for _ in range(3):
        pair.ask("a", "reload")
    assert pair.log("a").count("mesh.key is readable or writable by other users") == 1
    assert "other users" in run("mdstd", "-n", "-c", pair.config_path("a")).stderr


def test_keys_appear_in_no_log_reply_or_error(pair):
    key_path, config = pair.folder / "mesh.key", pair.config_path("a").read_text()
    key = key_path.read_text().strip()
    said = [run("mdstd", "-p", "-c", pair.config_path("a")).stdout,
            run("mdstd", "-n", "-c", key_path, status=1).stderr,
            *(str(pair.ask("a", what)) for what in ("status", "tree", "routes", "neighbors"))]
    for mistake in key, f"key = {key}", f"key_file = {key}", f"source = {key}":
        pair.config_path("a").write_text(config + mistake)
        said.append(pair.refusal("a", "reload"))
    pair.config_path("a").write_text(config)
    key_path.write_text(key[:-2])
    said += [pair.refusal("a", "reload"), pair.log("a")]
    for secret in key[:12].lower(), base64.b64decode(key).hex()[:12]:
        assert secret not in "".join(said).lower()
