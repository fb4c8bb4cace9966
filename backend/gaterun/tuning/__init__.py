"""The search for a controller's weights: what to fly next, and what came of it."""
