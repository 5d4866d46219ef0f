"""Exports with clocks in place of timers."""

import json
import math

import momba.jani
import pytest
import random_networks
import sojourn
from command_line import ROOT
from jani_models import assert_value, read
from sojourn.core.errors import ModelError, UnsupportedError
from sojourn.core.passes.pipelines import as_standard_sta
from sojourn.frontends import jani

MEETING = """option "sa";
action meet;
timer limit;
bool met, late;
property P = Pmax(!late U met);
process Guest() { timer t; {= t = Uni(0, 2) =}; when(t <= 0) meet }
process Host()
{
   {= limit = 1 =};
   alt { :: meet {= met = true =} :: when(limit <= 0) {= late = true =} }
}
par { :: Guest() :: Guest() :: Host() }
"""
# A strategy that saw the delay before it bets would always win.
BET = """option "sa";
timer t, half;
bool early, won;
property P = Pmax(<> won);
{= t = 1, half = 0.5 =};
par {
:: when(half <= 0) alt { :: {= early = true =} :: tau }
:: alt {
   :: rate(1) {= won = early =}
   :: when(t <= 0) {= won = !early =}
   }
}
"""
HIDDEN_TEST = """option "sa";
timer x, y;
bool won;
function bool first() = x <= 0;
property P = Pmax(<> won);
{= x = Uni(0, 1), y = Uni(0, 2) =};
alt { :: when(first()) {= won = true =} :: when(!(y > 0)) tau }
"""


def as_sta(text):
    exported = sojourn.convert(sojourn.loads(text), to="sta")
    assert json.loads(exported)["type"] == "sta"
    assert '"timer"' not in exported
    momba.jani.load_model(exported)
    return exported


@pytest.mark.parametrize("seed", range(40))
def test_random_networks_keep_their_meaning_and_momba_loads_them(seed):
    network = random_networks.generate(seed, "sa")
    text = jani.write(as_standard_sta(network))
    assert len(momba.jani.load_model(text).instances) == len(network.elements)
    random_networks.assert_same_meaning(network, read(text))


@pytest.mark.parametrize("path", sorted((ROOT / "models").rglob("*.*")), ids=lambda path: path.name)
def test_momba_loads_the_examples(path):
    if path.suffix in (".modest", ".jani", ".sa", ".iosa"):
        assert momba.jani.load_model(sojourn.convert(path, to="sta")).instances


def test_a_shared_action_waits_for_the_local_timers_of_all_instances():
    assert_value(as_sta(MEETING), "P", 1 / 4, width=0.01, mass=1 / 2)


def test_a_rate_stays_hidden_from_strategies():
    # The best bet is that the delay, having outlasted 1/2, will outlast 1 too.
    assert_value(as_sta(BET), "P", math.exp(-1), width=0.05, rel_width=0.1)


def test_a_function_may_test_a_timer():
    assert_value(as_sta(HIDDEN_TEST), "P", 3 / 4, width=0.05, mass=1 / 64)


def test_another_use_of_a_timer_is_refused():
    with pytest.raises(ModelError, match="t <= 0"):
        as_sta(HIDDEN_TEST.replace("y > 0", "y > 1"))


def test_a_rate_that_synchronises_is_refused():
    with pytest.raises(UnsupportedError, match="synchronises"):
        as_sta('option "sa"; action a; timer t; par { :: rate(2) a :: a {= t = 1 =} }')


def test_a_timer_free_model_is_left_alone():
    network = random_networks.generate(0, "ma")
    assert as_standard_sta(network) is network
