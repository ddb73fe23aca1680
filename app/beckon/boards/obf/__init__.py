"""Open Board Format: .obf is one board in JSON, and .obz a zip of several."""
