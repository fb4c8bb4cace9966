"""Work in processes of its own, for the server and the command line."""
