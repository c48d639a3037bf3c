"""Building a schedule one operation at a time: the kernels of FJSPDispatch-v0."""
