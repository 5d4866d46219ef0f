"""The automata of random behaviours against a literal reading of the language."""

import pytest
from modest_reference import Rewriting, Stepping, generate, text, unfolding
from sojourn.core.source import Source
from sojourn.frontends import modest

DEPTH = 6


def read(model):
    return modest.read(Source("random.modest", model), lambda warning: None)


@pytest.mark.parametrize("seed", range(80))
def test_automata_are_bisimilar_to_rewriting(seed):
    model, shapes = generate(seed), {}
    expected = unfolding(Rewriting(model), DEPTH, shapes)
    network = read(text(model))
    assert unfolding(Stepping(network), DEPTH, shapes) == expected, text(model)
    if seed % 4 == 0:
        written = modest.write(network)
        assert unfolding(Stepping(read(written)), DEPTH, shapes) == expected, written
