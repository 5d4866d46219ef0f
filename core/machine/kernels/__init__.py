"""The kernels that run a program. `expansion` is the way in, and `tables` has their data."""
