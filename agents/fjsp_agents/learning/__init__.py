"""Policies, and how they are trained and scored. Only training imports torch."""
