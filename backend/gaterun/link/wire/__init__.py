"""The bytes of each protocol, in both directions. Nothing here opens a port."""
