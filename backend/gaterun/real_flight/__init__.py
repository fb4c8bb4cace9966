"""A live flight of a real drone, which runs the link's process and the solver's."""
