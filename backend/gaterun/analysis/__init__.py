"""Statistics over many flights: the robustness report and the width sweep."""
