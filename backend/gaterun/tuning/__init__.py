"""Black-box optimisation of a controller's weights. Nothing in this folder flies an episode."""
