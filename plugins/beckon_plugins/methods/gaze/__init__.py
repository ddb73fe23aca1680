"""Methods that follow the gaze."""
