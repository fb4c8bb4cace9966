"""The encoder and decoder of each protocol. Nothing here opens a port."""
