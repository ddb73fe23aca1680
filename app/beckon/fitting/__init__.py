"""From a calibration to a model, with an honest account of how well it will work."""
