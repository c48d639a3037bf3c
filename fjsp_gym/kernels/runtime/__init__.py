"""What the kernels stand on: compilation, data layout and threads. It knows nothing of scheduling."""
