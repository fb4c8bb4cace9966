"""The link to a real drone: radio, state estimation, supervisor and fallback controller."""
