"""The HTTP and WebSocket API, and the live flight behind it."""
