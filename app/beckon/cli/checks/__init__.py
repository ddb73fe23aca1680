"""What `beckon doctor` checks. Each check is a generator, and is listed in `runner.CHECKS`."""
