"""The default solver: its loop, and how it chooses among the operators."""
