"""What `gaterun bench` measures."""
