"""A patient's outputs, and the calls for help that go out through them."""
