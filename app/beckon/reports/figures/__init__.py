"""The numbers in a report, worked out from events. docs/reports.md defines each."""
