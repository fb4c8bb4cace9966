"""A live flight of a real drone: the processes of the link and of the solver."""
