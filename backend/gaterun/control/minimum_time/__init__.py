"""Minimum-time trajectory optimisation, which gives the best lap and the racing line."""
