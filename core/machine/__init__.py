"""The bytecode that expressions compile to, and the kernels that run it."""
