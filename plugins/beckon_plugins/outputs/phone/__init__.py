"""What the `sip` and `modem` outputs share."""
