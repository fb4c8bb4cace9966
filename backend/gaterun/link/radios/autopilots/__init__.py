"""PX4 in Offboard mode and ArduPilot Copter in Guided mode. See docs/autopilots.md."""
