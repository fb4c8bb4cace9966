"""State in: poses from motion capture or from an autopilot."""
