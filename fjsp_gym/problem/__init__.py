"""The problem in plain Python: instances, tariffs, schedules and the checker."""
