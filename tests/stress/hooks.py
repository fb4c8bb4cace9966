"""For schemathesis. A random track is hardly ever flyable, which would leave the rest untried."""

import json
from pathlib import Path

import schemathesis

SPRINT = json.loads((Path(__file__).parents[2] / "tracks" / "sprint.json").read_text())
MOST = {"episodes": 2, "seeds": 1, "laps": 2}


@schemathesis.hook
def before_call(context, case, kwargs):
    if isinstance(body := case.body, dict):
        for part in (body, body.get("settings")):
            if isinstance(part, dict):
                tame(part, case)


def tame(part, case):
    if isinstance(part.get("track"), dict) and len(json.dumps(part, default=str)) % 4:
        part["track"] = SPRINT
    if "settings" in part and case.path in ("/api/robustness", "/api/studies"):
        part.setdefault("episodes", MOST["episodes"])
    for name, most in MOST.items():
        if type(part.get(name)) is int and 0 < part[name] <= 5000:
            part[name] = min(part[name], most)
