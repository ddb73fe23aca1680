"""Records that leave the data folder, or come into it."""
