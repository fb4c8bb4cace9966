"""Everything that the drone can collide with, and the distances to it."""
