"""Running a plan through drawn futures."""
