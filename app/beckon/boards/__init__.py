"""What the patient sees: boards of keys, and the frames in which they flash."""
