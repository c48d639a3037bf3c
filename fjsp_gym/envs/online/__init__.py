"""The environment FJSPOnline-v0."""
