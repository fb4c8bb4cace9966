"""Bends the legs of a route around obstacles."""
