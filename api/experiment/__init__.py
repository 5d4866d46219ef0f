"""The pipeline itself: a model and one set of constants in, results or an export out."""
