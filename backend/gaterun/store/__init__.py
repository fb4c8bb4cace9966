"""What users make: tracks, drones and runs."""
