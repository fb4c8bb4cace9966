"""One flight: its settings, the closed loop, the judge, and its telemetry."""
