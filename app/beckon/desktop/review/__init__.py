"""Looking back: past sessions in the scope, their notes and reports, and progress."""
