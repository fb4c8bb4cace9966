"""Fuzzes one of the readers with atheris: `python -m tests.stress.fuzz READER SECONDS`.

An input that crashes or hangs the reader is saved as `./crash-…` or `./timeout-…`.
"""

import sys
import tempfile
import warnings
from contextlib import suppress
from pathlib import Path
from random import Random

import atheris

with atheris.instrument_imports(include=["gaterun"]):
    from gaterun.errors import InputError
    from tests.stress import readers
    from tests.stress.mutation import mutated


def main(name, seconds):
    warnings.simplefilter("error", RuntimeWarning)
    reader = getattr(readers, name)
    seeds = readers.seeds()[reader]

    def test_one_input(raw):
        with suppress(InputError):
            reader(raw)

    def mutate(raw, max_size, seed):
        return (mutated(raw, Random(seed)) if seed % 2 else atheris.Mutate(raw, max_size))[
            :max_size
        ]

    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
        limits = [
            f"-max_total_time={seconds}",
            "-timeout=20",
            f"-max_len={max(map(len, seeds)) + 6000}",
            "-verbosity=0",
        ]
        atheris.Setup(
            [sys.argv[0], corpus, "-print_final_stats=1", *limits],
            test_one_input,
            custom_mutator=mutate,
        )
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
