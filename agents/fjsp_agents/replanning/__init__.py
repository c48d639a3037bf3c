"""Planning the rest of a schedule that is under way."""
