"""Everything that the server sends. `shared/` and the page's types are generated from these."""
