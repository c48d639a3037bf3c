"""Pictures of schedules and fronts."""
