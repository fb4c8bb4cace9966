"""The bench drone: a simulated drone behind the real protocols, to rehearse with."""
