"""Running a shop that does not know its future: policies inside the kernel, and the baselines that replan."""
