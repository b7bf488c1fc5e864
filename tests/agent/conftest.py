import pytest

from support import graphs
from support.agents import Agents
from support.mesh import QUICK, Mesh


@pytest.fixture
def mesh():
    with Mesh(graphs.path(3), timers=QUICK) as mesh:
        mesh.boot()
        yield mesh


@pytest.fixture
def idle(mesh):
    """No agent is started yet."""
    with Agents(mesh) as agents:
        yield agents


@pytest.fixture
def agents(idle):
    idle.start("n0", "n1", "n2")
    return idle
