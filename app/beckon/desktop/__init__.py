"""The workstation and the patient's window."""
