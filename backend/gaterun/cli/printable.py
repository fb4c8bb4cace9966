"""Users' text, made safe for a terminal."""


def printable(text: str) -> str:
    """With no control characters, which a terminal would obey."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
