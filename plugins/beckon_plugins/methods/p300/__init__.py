"""Methods that score flashes."""
