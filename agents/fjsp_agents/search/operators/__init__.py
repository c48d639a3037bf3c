"""The compiled local searches of the default solver. All work on a Board, and count their work on it."""
