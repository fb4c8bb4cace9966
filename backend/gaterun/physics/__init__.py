"""The simulators: each integrates the drone over one control period."""
