"""Token-level mutations, which mostly keep a file's syntax and so get past its parser."""

import re

_TOKEN = re.compile(rb'"[^"\n]*"|[\w.+-]+|\[[^][]*\]|\{[^{}]*\}')
_EDGE_CASES = [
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
    """Returns the bytes after up to three mutations.

    Each replaces a token with an edge case or another token, or drops or repeats a line.
    """
    for _ in range(random.randint(1, 3)):
        match = _TOKEN.search(raw, random.randrange(len(raw) + 1)) or _TOKEN.search(raw)
        if match and random.random() < 0.85:
            replacement = random.choice(
                _EDGE_CASES if random.random() < 0.7 else _TOKEN.findall(raw)
            )
            raw = raw[: match.start()] + replacement + raw[match.end() :]
        else:
            lines = raw.split(b"\n")
            index = random.randrange(len(lines))
            lines[index : index + 1] = [lines[index]] * random.choice([0, 2])
            raw = b"\n".join(lines)
    return raw
