"""Makes users' text safe to print to a terminal."""


def printable(text: str) -> str:
    """Returns the text with its control characters escaped, so that a terminal ignores them."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
