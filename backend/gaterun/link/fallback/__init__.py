"""The fallback controller, which takes off, hovers, brakes and lands without a solver."""
