"""Modest's words, shared by the reader and the writer."""

from __future__ import annotations

from ...core.operators import TRIGONOMETRIC

# The words that cannot name a value, because they may stand where one does.
ALWAYS_RESERVED = frozenset({"true", "false", "none", "if", "int", "real", "option"})
_OTHER_KEYWORDS = (
    "then else bool clock timer var const transient action patient impatient binary broadcast "
    "exception datatype function process property initially tau stop break abort throw try catch "
    "alt palt par do while when urgent invariant constrain rate with restrict hide extend "
    "relabel by"
)
KEYWORDS = ALWAYS_RESERVED.union(_OTHER_KEYWORDS.split())

# The built-in functions that are operators of the core, by their number of arguments.
_OPERATOR_FUNCTIONS = (
    dict.fromkeys(("abs", "sgn", "floor", "ceil", "trc", "der", "some"), 1)
    | dict.fromkeys(sorted(TRIGONOMETRIC), 1)
    | dict.fromkeys(("min", "max", "pow", "log"), 2)
)
BUILT_IN = _OPERATOR_FUNCTIONS | {"sqrt": 1, "exp": 1, "ln": 1, "pi": 0, "any": 2, "array": 3}

# What properties add.
_MEASURES = ("Pmin", "Pmax", "P", "Xmin", "Xmax", "Smin", "Smax")
PREDICATES = ("initial", "deadlock", "timelock")
OPERATORS = (*_MEASURES, "E", "A", "filter", *PREDICATES)
ACCUMULATORS = {"T": "time", "S": "steps"}
