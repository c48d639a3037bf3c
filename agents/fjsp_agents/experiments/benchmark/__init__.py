"""`fjsp benchmark`: one fixed suite of shops, on which a score means the same in every release."""
