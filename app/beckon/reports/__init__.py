"""The figures of a session, and the PDF and CSV that hold them."""
