"""The benchmarks that `gaterun bench` runs."""
