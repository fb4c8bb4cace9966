"""Flight logs in, a residual out."""
