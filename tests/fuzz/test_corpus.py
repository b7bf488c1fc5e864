"""Every fuzz target survives its seeds and past findings, and some seeded noise."""

from random import Random

import pytest

from support.programs import ROOT, run

FOLDER = ROOT / "tests" / "fuzz"
TARGETS = sorted(path.name.removesuffix("_fuzz.c") for path in FOLDER.glob("*_fuzz.c"))


@pytest.mark.parametrize("target", TARGETS)
def test_target_survives(target, seed, tmp_path):
    random = Random(seed)
    for number in range(50):
        (tmp_path / str(number)).write_bytes(random.randbytes(number * number))
    inputs = [*sorted(FOLDER.glob(f"corpus/{target}/*")), *sorted(tmp_path.iterdir())]
    done = run(f"tests/fuzz/{target}_fuzz", *inputs)
    assert str(inputs[-1]) in done.stderr
