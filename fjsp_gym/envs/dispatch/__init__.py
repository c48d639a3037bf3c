"""FJSPDispatch-v0: building a schedule one operation at a time."""
