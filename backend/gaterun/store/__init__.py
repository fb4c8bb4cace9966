"""What users make: tracks, drones, residuals, weights, runs and studies."""
