"""State sources, which deliver poses from motion capture or from an autopilot."""
