"""Stores the user's tracks, drones, residuals, weights, runs and studies."""
