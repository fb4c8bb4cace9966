"""Runs a tuning study on a pool of workers."""
