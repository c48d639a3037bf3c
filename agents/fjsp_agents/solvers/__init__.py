"""The algorithms behind `solve`, and the parts that they share."""
