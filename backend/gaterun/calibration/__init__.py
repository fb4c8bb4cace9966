"""System identification of a drone and its link, from a calibration flight or from races."""
