"""Hooks that make schemathesis' requests flyable and short.

A random track is hardly ever flyable, so the code behind its validation would go untested.
"""

import json
from pathlib import Path

import schemathesis

SPRINT = json.loads((Path(__file__).parents[2] / "tracks" / "sprint.json").read_text())
MAX_VALUES = {"episodes": 2, "seeds": 1, "laps": 2}


@schemathesis.hook
def before_call(context, case, kwargs):
    if isinstance(body := case.body, dict):
        for part in (body, body.get("settings")):
            if isinstance(part, dict):
                constrain(part, case)


def constrain(part, case):
    """Replaces about three tracks in four with a valid one, and caps the amount of flying."""
    if isinstance(part.get("track"), dict) and len(json.dumps(part, default=str)) % 4:
        part["track"] = SPRINT
    if "settings" in part and case.path in ("/api/robustness", "/api/studies"):
        part.setdefault("episodes", MAX_VALUES["episodes"])
    for name, maximum in MAX_VALUES.items():
        if type(part.get(name)) is int and 0 < part[name] <= 5000:
            part[name] = min(part[name], maximum)
