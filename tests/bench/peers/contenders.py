"""Who is measured, and in which phases."""

from dataclasses import dataclass

from .drivers.babeld import Babeld
from .drivers.base import Driver
from .drivers.bird import Bird
from .drivers.mdstd import FastMdstd, Mdstd
from .drivers.stp import BridgeStp
from .drivers.yggdrasil import Yggdrasil
from .scenarios import FAULTS, PHASES


@dataclass(frozen=True)
class Contender:
    driver: type[Driver]
    phases: tuple[str, ...]  # after the cold start
    hold_seconds: float  # longer than the daemon's dead interval, so that a late flap is seen
    nodes: int | None = None  # a size of its own, measured on the first seed alone


CONTENDERS = {
    "mdstd": Contender(Mdstd, PHASES, 4),
    "bird": Contender(Bird, PHASES, 4),
    "mdstd-16": Contender(Mdstd, ("idle",), 4, nodes=16),
    "mdstd-200": Contender(Mdstd, ("idle",), 4, nodes=200),
    "mdstd-fast": Contender(FastMdstd, FAULTS, 1.5),
    "babeld": Contender(Babeld, FAULTS, 3),
    "stp": Contender(BridgeStp, (), 6),
    "yggdrasil": Contender(Yggdrasil, (), 4),
}
