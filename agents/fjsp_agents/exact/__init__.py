"""Proofs: lower bounds for every solve, and the MILP."""
