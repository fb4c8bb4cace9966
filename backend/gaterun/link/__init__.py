"""A real drone: its radio, its state, and the supervisor that stands between it and a solver."""
