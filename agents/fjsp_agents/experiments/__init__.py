"""Studies: instances × algorithms × seeds, on this machine or a cluster, and their tables and pictures."""
