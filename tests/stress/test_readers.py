from random import Random

import pytest

from gaterun.errors import InputError
from tests.stress import readers
from tests.stress.mutation import mutated

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
HUGE_INTEGER = b"0x" + b"f" * 5000


@pytest.mark.parametrize(
    ("name", "count"),
    [("track", 300), ("document", 300), ("link", 300), ("log", 30), ("run_log", 30), ("wire", 300)],
)
def test_mutated_input_is_read_or_rejected_with_a_short_message(name, count):
    reader, random = getattr(readers, name), Random(0)
    seeds = readers.seeds()[reader]
    for seed in seeds:
        reader(seed)
    for _ in range(count):
        assert len(error_message(reader, mutated(random.choice(seeds), random))) < 1500


@pytest.mark.parametrize(
    ("reader", "raw", "expected"),
    [
        (readers.link, b"format = " + HUGE_INTEGER, 'format: should be "gaterun-link", got inf'),
        (
            readers.link,
            b'format = "gaterun-link"\nversion = 1\ndelay = ' + HUGE_INTEGER,
            "delay: should",
        ),
        (
            readers.track,
            b"[[env.track.gates]]\npos = [0, 0, %s]" % HUGE_INTEGER,
            "pos[2]: should be",
        ),
        (readers.track, b"orders: [" + b"g" * 5000 + b"]", "gg… is missing"),
    ],
    ids=["format", "link", "lsy", "long key"],
)
def test_inputs_that_the_fuzzer_found_are_rejected_clearly(reader, raw, expected):
    assert expected in error_message(reader, raw)


def error_message(reader, raw):
    try:
        reader(raw)
    except InputError as error:
        return str(error)
    return ""
