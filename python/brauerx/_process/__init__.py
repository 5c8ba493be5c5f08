"""What defines an ensemble: its form, its start and the process that they make."""
