from contextlib import closing

import pytest

from field.hosts import Host
from field.rig import Rig


@pytest.fixture
def pair():
    """The daemons a and b, linked and stable."""
    with Rig() as rig:
        rig.boot()
        yield rig


@pytest.fixture
def host():
    with closing(Host()) as only:
        yield only


@pytest.fixture
def hosts(host):
    """One for a and one for b, with no cable yet."""
    with closing(Host(host)) as second:
        yield host, second
