"""What `check` and `simulate` return, and its forms as text, HTML, JSON, CSV and pictures."""

from .answers import Failure
from .results import Interrupted, Result, Results

__all__ = ["Failure", "Interrupted", "Result", "Results"]
