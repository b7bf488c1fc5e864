"""Seeded random cases. A failure prints the command that replays it."""

import os

import pytest

from support.programs import BUILD, run

ROUTINGS = ["diffusing", "merlin-segall", "witnesses"]
SANITIZED = b"__asan_init" in (BUILD / "mdstlab").read_bytes()
CASES_PER_PART = 100 if SANITIZED else 500
PARTS = 3


@pytest.mark.parametrize("part", range(PARTS))
@pytest.mark.parametrize("routing", ROUTINGS)
def test_random_cases_keep_every_promise(routing, part, seed):
    first = ((seed - 1) * PARTS + part) * CASES_PER_PART + 1
    done = run("mdstlab", "sim", "--cases", CASES_PER_PART, "--first-seed", first,
               "--routing", routing, timeout=160)
    assert done.stdout.endswith(f"\n{CASES_PER_PART} passed, 0 failed\n")


def trace(seed, **options):
    return run("mdstlab", "sim", "--cases", 1, "--first-seed", seed, "--scenario", "lossy",
               "--trace", **options).stdout


def test_a_seed_replays_its_run_exactly(seed):
    first = trace(seed)
    assert "every node is stable and right" in first
    assert trace(seed, env={**os.environ, "MALLOC_PERTURB_": "165"}) == first
    assert trace(seed + 2) != first


def test_jobs_share_the_same_cases():
    alone, shared = (run("mdstlab", "sim", "--cases", 20, "--jobs", jobs).stdout for jobs in (1, 3))
    assert alone == shared
    assert alone.endswith("\n20 passed, 0 failed\n")
