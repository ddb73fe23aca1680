"""The parts of the Boards page."""
