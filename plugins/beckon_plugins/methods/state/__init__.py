"""Methods that tell mental states apart."""
