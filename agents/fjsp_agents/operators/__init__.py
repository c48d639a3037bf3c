"""The compiled local searches of the default solver. All edit an IncrementalSchedule, and count their work on it."""
