"""The implementation of the public API, which the root package lists."""
