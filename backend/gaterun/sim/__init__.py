"""A simulated flight: the plant around a simulator, with its delay, wind and sensor noise."""
