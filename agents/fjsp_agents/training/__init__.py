"""Training and scoring policies. Only this package needs torch."""
