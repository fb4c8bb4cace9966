"""The bench drone: a simulated drone behind the real protocols, for practice and for tests."""
