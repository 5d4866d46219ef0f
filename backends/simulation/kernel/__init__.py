"""The compiled loop that advances runs. It asks Python for whatever its tables lack."""
