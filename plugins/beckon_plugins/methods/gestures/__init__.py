"""Methods that detect blinks, winks, glances and clenches."""
