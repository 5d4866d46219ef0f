"""One subpackage per language: text to `Network` and back."""
