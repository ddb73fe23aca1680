"""Stand-ins for hardware, and the real servers that tests start."""
