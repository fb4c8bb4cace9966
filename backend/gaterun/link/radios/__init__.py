"""Radios, which carry commands to a flight controller and its telemetry back."""
