"""Probabilities written as Modest's weights stay right, or stay wrong."""

import json

import pytest
import sojourn


def op(name, left, right):
    return {"op": name, "left": left, "right": right}


def as_modest(*probabilities):
    """One edge, whose first destination is the goal. The constant p is open."""
    destinations = [
        {"location": "end", "probability": {"exp": p}, "assignments": [{"ref": "n", "value": n}]}
        for n, p in enumerate(probabilities, 1)
    ]
    automaton = {
        "name": "Coin",
        "locations": [{"name": "start"}, {"name": "end"}],
        "initial-locations": ["start"],
        "edges": [{"location": "start", "destinations": destinations}],
    }
    model = {
        "type": "mdp",
        "constants": [{"name": "p", "type": "real"}],
        "variables": [{"name": "n", "type": "int", "initial-value": 0}],
        "automata": [automaton],
        "system": {"elements": [{"automaton": "Coin"}]},
    }
    return sojourn.convert(sojourn.loads(json.dumps(model), language="jani"), to="modest")


def first_outcome(text, p):
    [result] = sojourn.check(sojourn.loads(text), {"p": p}, formulas=["Pmax(<> n == 1)"])
    return result.upper


@pytest.mark.parametrize(("probabilities", "right"), [(["p", 0.75], 0.25), (["p"], 1)])
def test_a_sum_that_is_wrong_for_some_values_stays_an_error(probabilities, right):
    text = as_modest(*probabilities)
    assert first_outcome(text, right) == pytest.approx(right)
    with pytest.raises(sojourn.ModelError, match="division by"):
        first_outcome(text, 0.5)


def test_products_that_always_sum_to_one_are_written_plainly():
    rest = op("-", 1, "p")
    text = as_modest(op("*", "p", "p"), op("*", "p", rest), rest)
    assert ":p * p:" in text
    assert first_outcome(text, 0.5) == pytest.approx(0.25)


def test_rounded_probabilities_convert():
    assert first_outcome(as_modest(0.333333, 0.333333, 0.333333), 0) == pytest.approx(1 / 3)
