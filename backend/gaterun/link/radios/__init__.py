"""Commands out: one class for each kind of flight controller."""
