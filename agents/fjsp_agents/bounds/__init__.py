"""Lower bounds on the makespan and on the cost."""
