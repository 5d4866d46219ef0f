"""Options as people type them: constants and their ranges, masses, sizes and plain numbers."""

from __future__ import annotations

import itertools
import math
import numbers
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction

from ..core.errors import UsageError
from ..core.expressions import Value
from ..core.limits import MAX_EXPERIMENTS

Number = int | float | Fraction | Decimal | str
Experiment = Mapping[str, bool | Number | Iterable[bool | Number]] | str
Constants = Experiment | Iterable[Experiment] | None
Mass = Number | Mapping[str, Number] | None

_QUOTES = "\"'“”„‟‘’‚‛«»`´"
_LOOKALIKES = str.maketrans("−–‐‑⁄∕＝，：", "----//=,:", "\u200b\ufeff")
_DECIMAL = r"[+-]?(?:[0-9]{1,400}\.?[0-9]{0,400}|\.[0-9]{1,400})(?:[eE][+-]?[0-9]{1,3})?"
_NUMBER = re.compile(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?")
_SIZE = re.compile(r"(.*?)\s*(?:([kmgt])i?)?b?", re.IGNORECASE | re.DOTALL)
_SMALLEST_MEMORY = 2**20


def _cleaned(text: str) -> str:
    """Without the quotes that a shell leaves when they are curly, and with ASCII signs."""
    return text.translate(_LOOKALIKES).strip().strip(_QUOTES).strip()


def exact_number(value: object, what: str) -> Fraction:
    """A float counts as the decimal that it prints as, so 0.1 is one tenth."""
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return Fraction(int(value.numerator), int(value.denominator))
    text = _cleaned(str(value))
    if match := _NUMBER.fullmatch(text):
        if not (divisor := Fraction(match[2] or 1)):
            raise UsageError(f"{what}: '{text}' divides by zero")
        return Fraction(match[1]) / divisor
    if re.fullmatch(r"[+-]?[0-9.]*,[0-9][0-9eE+-]*", text):
        raise _decimal_comma(what, text)
    hint = "write a number such as 3, 0.25, 1e-3 or 1/3"
    if odd := next((character for character in text if not character.isascii()), None):
        hint = f"it contains '{odd}' (U+{ord(odd):04X}); {hint}"
    raise UsageError(f"{what}: '{text[:60]}' is not a number", hint=hint)


def _decimal_comma(what: str, text: str) -> UsageError:
    hint = "write decimals with a point, as in 0.5, and no thousands separator"
    if what == "-E":
        name = text.partition("=")[0].strip()
        hint += f"; for several values, repeat -E or write {name}=FIRST:STEP:LAST"
        return UsageError(f"-E: '{text}' has a decimal comma or a list of values", hint=hint)
    return UsageError(f"{what}: '{text}' seems to have a decimal comma", hint=hint)


def positive(value: object, what: str) -> Fraction:
    number = exact_number(value, what)
    if number <= 0:
        raise UsageError(f"{what} must be above 0, but is {value}")
    if not 1e-300 <= number <= 1e300:
        raise UsageError(f"{what} must be between 1e-300 and 1e300")
    return number


def whole_number(value: object, what: str, least: int) -> int:
    number = exact_number(value, what)
    if number.denominator != 1 or number < least:
        raise UsageError(f"{what} must be a whole number of at least {least}, but is {value}")
    return int(number)


def seconds(value: Number | None) -> float:
    if value is None or str(value).lower() in ("inf", "none"):
        return math.inf
    return float(positive(value, "--timeout"))


def memory_size(value: Number) -> float:
    """Bytes, from a number or a text such as "500M" or "4GB"; units are powers of 1024."""
    match = _SIZE.fullmatch(_cleaned(str(value)))
    assert match
    hint = "give a size with its unit, such as 500M or 4G"
    try:
        size = positive(match[1], "--memory") * 1024 ** " kmgt".index((match[2] or " ").lower())
    except UsageError as error:
        raise UsageError(error.diagnostics[0].message, hint=hint) from None
    if size < _SMALLEST_MEMORY:
        raise UsageError(f"--memory: '{value}' is less than a megabyte", hint=hint)
    return float(min(size, Fraction(2**70)))


def widths(width: Number | None, rel_width: Number | None) -> tuple[float | None, float | None]:
    if width is not None and rel_width is not None:
        raise UsageError("give --width or --rel-width, not both")
    return (
        None if width is None else float(positive(width, "--width")),
        None if rel_width is None else float(positive(rel_width, "--rel-width")),
    )


def partition(
    mass: Mass, step: Number | None
) -> tuple[Fraction | dict[str, Fraction] | None, Fraction | None]:
    if mass is not None and step is not None:
        raise UsageError("give --mass or --step, not both")
    return _masses(mass), None if step is None else positive(step, "--step")


def _masses(value: Mass) -> Fraction | dict[str, Fraction] | None:
    def probability(number: object, what: str) -> Fraction:
        if (mass := positive(number, what)) > 1:
            raise UsageError(f"{what} is a probability and cannot be {number}")
        return mass

    if isinstance(value, str) and "=" in value:
        value = _pairs(value, "--mass")
    if isinstance(value, Mapping):
        return {name: probability(mass, f"--mass {name}") for name, mass in value.items()}
    return None if value is None else probability(value, "--mass")


def _pairs(text: str, what: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    previous = ""
    spaced = re.sub(r"(?<=[\w.])\s+(?=[^\W\d]\w*\s*=)", ",", _cleaned(text))
    for part in filter(None, map(_cleaned, re.split(r"[,;\n]", spaced))):
        name, equals, value = map(_cleaned, part.partition("="))
        if not equals and part[0].isdigit() and previous[-1:].isdigit():
            raise _decimal_comma(what, f"{previous},{part}")
        if not (name and value):
            raise UsageError(f"{what}: '{part}' is not of the form NAME=VALUE")
        if name in pairs:
            raise UsageError(f"{what}: '{name}' is given twice")
        pairs[name], previous = value, part
    return pairs


def _plain(number: Fraction) -> Value:
    return number.numerator if number.denominator == 1 else number


def _value(given: object, what: str) -> Value:
    truth = {"true": True, "false": False}.get(_cleaned(str(given)).lower())
    return _plain(exact_number(given, what)) if truth is None else truth


def _too_many() -> UsageError:
    return UsageError(f"-E asks for more than the limit of {MAX_EXPERIMENTS:,} experiments")


def _range(text: str, what: str) -> list[Value]:
    parts = [exact_number(part, what) for part in text.split(":")]
    hint = "write FIRST:STEP:LAST, as in 5:5:50, or FIRST:LAST for steps of 1"
    if len(parts) > 3:
        raise UsageError(f"{what}: '{text}' is not a range", hint=hint)
    first, step, last = parts if len(parts) == 3 else (parts[0], Fraction(1), parts[1])
    if not step or (last - first) / step < 0:
        raise UsageError(f"{what}: the range '{text}' never gets to its end", hint=hint)
    count = (last - first) // step + 1
    if count > MAX_EXPERIMENTS:
        raise _too_many()
    return [_plain(first + index * step) for index in range(count)]


def _choices(given: object, what: str) -> list[Value]:
    if isinstance(given, str) and ":" in given:
        return _range(given, what)
    if isinstance(given, Iterable) and not isinstance(given, str):
        if values := [_value(v, what) for v in itertools.islice(given, MAX_EXPERIMENTS + 1)]:
            return values
        raise UsageError(f"{what}: the list of values is empty")
    return [_value(given, what)]


def experiments(constants: Constants) -> list[dict[str, Value]]:
    """One assignment of values per experiment, with every combination of the ranges.

    >>> experiments("C=3,N=5:5:10")
    [{'C': 3, 'N': 5}, {'C': 3, 'N': 10}]
    >>> experiments([{"N": range(2)}, "N=7"])
    [{'N': 0}, {'N': 1}, {'N': 7}]
    """
    if constants is None:
        return [{}]
    single = isinstance(constants, str | Mapping) or not isinstance(constants, Iterable)
    found: list[dict[str, Value]] = []
    for group in [constants] if single else constants:
        given = _pairs(group, "-E") if isinstance(group, str) else group
        if not isinstance(given, Mapping):
            raise UsageError(f"constants are a mapping or a text such as 'C=3,N=5', not {group!r}")
        choices = {str(name): _choices(value, f"-E {name}") for name, value in given.items()}
        if len(found) + math.prod(map(len, choices.values())) > MAX_EXPERIMENTS:
            raise _too_many()
        found += (
            dict(zip(choices, row, strict=True)) for row in itertools.product(*choices.values())
        )
    return found or [{}]


def one_experiment(constants: Constants, command: str) -> dict[str, Value]:
    first, *others = experiments(constants)
    if others:
        hint = 'give -E once and without ranges, as in -E "C=3,N=5"'
        raise UsageError(f"{command} takes one value for each constant", hint=hint)
    return first
