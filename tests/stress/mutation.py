"""Damage that keeps a text file's syntax, and so reaches what lies behind its parser."""

import re

_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\[[^][]*\]|\{[^{}]*\}')
_ODD = [
    *b'0 -0 -1 1e-300 1e-9 1000 1e8 1e308 1e999 nan inf null true [] {} [[]] "" ~ *a &a'.split(),
    *(rb'"\ud800"', rb'"\u0000"', b'"1,5"', b"9" * 5000, b"", b"1979-05-27", "٣".encode()),
    *(
        b"[0, 0, 0]",
        b"[0, 0, 0, 0]",
        b"[1e8, 1e8, 1e8]",
        b"[" * 400 + b"]" * 400,
        b"0x" + b"f" * 5000,
    ),
]


def mutated(raw, random):
    """With a few values swapped for odd ones or for each other, or a line dropped or repeated."""
    for _ in range(random.randint(1, 3)):
        found = _TOKEN.search(raw, random.randrange(len(raw) + 1)) or _TOKEN.search(raw)
        if found and random.random() < 0.85:
            other = random.choice(_ODD if random.random() < 0.7 else _TOKEN.findall(raw))
            raw = raw[: found.start()] + other + raw[found.end() :]
        else:
            lines = raw.split(b"\n")
            at = random.randrange(len(lines))
            raw = b"\n".join(lines[:at] + [lines[at]] * random.choice([0, 2]) + lines[at + 1 :])
    return raw
