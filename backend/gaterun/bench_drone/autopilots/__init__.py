"""Imitations of PX4 and ArduPilot, written from their sources. See docs/autopilots.md."""
