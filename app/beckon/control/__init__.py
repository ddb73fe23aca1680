"""The engine, and what connects it to a device, a screen, a recorder and outputs."""
