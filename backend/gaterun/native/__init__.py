"""Compiles generated C code once, and calls it with little overhead."""
