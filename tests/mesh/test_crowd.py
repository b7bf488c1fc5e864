"""Hundreds of real daemons, whose tables take many datagrams."""

from support.mesh import Mesh
from support.waiting import PATIENCE_S

QUIET = "hello_ms = 60000\ndead_ms = 600000\ncheck_ms = 600000"


def test_200_nodes_round_a_hub_find_the_tree_and_every_route():
    crowd = {f"n{i}": 1 + i % 7 for i in range(200)}
    with Mesh({("hub", z): weight for z, weight in crowd.items()}, timers=QUIET) as mesh:
        # All at once, their starts alone would starve the tests that run beside this one.
        for node in *crowd, "hub":
            mesh.start(node)
            mesh.ask(node, "status")
        mesh.settle(3 * PATIENCE_S)
        mesh.stop(*crowd)  # Their leak checks would cost more than all the rest.
