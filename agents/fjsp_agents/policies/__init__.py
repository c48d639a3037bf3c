"""Loading and running a policy, and the shipped weights. Nothing here trains."""
