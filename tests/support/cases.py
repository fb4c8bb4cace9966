import pytest


def some_always(cases, count):
    """Every case is a test, but those after the first `count` run only with `-m exhaustive`."""
    return [
        pytest.param(case, marks=[pytest.mark.exhaustive] * (index >= count))
        for index, case in enumerate(cases)
    ]
