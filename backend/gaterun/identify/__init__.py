"""System identification: fits the residual forces and torques to flight logs."""
