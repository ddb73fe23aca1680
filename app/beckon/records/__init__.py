"""What is kept on disk: patients, calibrations and recorded sessions."""
