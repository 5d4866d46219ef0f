import json
from fractions import Fraction

import pytest
import random_networks
import sojourn
import stormpy
from jani_models import COIN, EVERYTHING, assert_value, edited, read
from sojourn.core.errors import ModelError, UnsupportedError
from sojourn.frontends import jani

BACKOFF = """
const int K;
int(0..K) window = 1, wait;
int(0..3) rounds;
property P = Pmax(<> rounds == 3 && wait == 0);
do {
:: when(rounds < 3)
   {= wait = DiscreteUniform(0, max(0, window - 1)), window = min(2 * window + 1, K), rounds++ =}
}
"""
PICK = """
const int K;
binary action put;
transient int(0..K) item;
int(0..K)[] box = [0, 0];
bool won;
property P = Pmax(<> won);
process Sender() { {= box[1] = (int)any(i, 1 <= i && i <= K) =}; put! {= item = box[1] =} }
process Receiver()
{
   int(0..K) got;
   put? {= got = item =};
   alt { :: rate(got) {= won = true =} :: rate(1) tau }
}
restrict { put!, put? } { par { :: Sender() :: Receiver() } }
"""
TWINS = """
action go;
int(0..2) heads;
property P = Pmin(<> heads == 1);
process Coin() { int(0..1) side; go {= side = Bernoulli(0.25) =}; {= heads += side =} }
par { :: Coin() :: Coin() }
"""
DRAW = "int(0..9) n; property P = Pmax(<> n == 2); {{= n = {} =}}"
DRAWS = [
    ("Binomial(0.25, 3)", 9 / 64),
    ("Hypergeometric(5, 3, 2)", 3 / 10),
    ("Zipf(2, 3)", 9 / 49),
    ("DiscreteUniform(0, 2) + DiscreteUniform(0, 2)", 1 / 3),
    ("Bernoulli(0.5) == 1 ? DiscreteUniform(1, 4) : 2", 5 / 8),
]


def converted(text, constants=None):
    return sojourn.convert(sojourn.loads(text), to="jani", constants=constants)


def storm_values(text):
    model, properties = stormpy.parse_jani_model_from_string(text)
    built = stormpy.build_model(model, properties)
    start = built.initial_states[0]
    return [float(stormpy.model_checking(built, entry)[start]) for entry in properties]


def test_every_construct_survives_and_the_features_are_declared():
    assert json.loads(jani.write(read(EVERYTHING))) == EVERYTHING


@pytest.mark.parametrize("decimal", ["0.1", "1e-320", "0.12345678901234567890123", "1e400"])
def test_decimals_stay_exact(decimal):
    constant = [{"name": "x", "type": "real", "value": "@"}]
    text = json.dumps(edited(COIN, "constants", constant)).replace('"@"', decimal)
    value = json.loads(jani.write(read(text)), parse_float=Fraction)["constants"][0]["value"]
    exact = Fraction(value["left"], value["right"]) if isinstance(value, dict) else value
    assert exact == Fraction(decimal)


def test_a_blocked_action_stays_blocked():
    assert_value(jani.write(read(edited(COIN, "system.syncs", []))), "Heads", 0)


def test_a_windowed_average_is_hidden_from_other_tools_and_keeps_its_place():
    module = "module M up : bool init true; endmodule"
    text = converted(f"{module} properties S(up) S[1:2](up) P(up U !up) endproperties")
    assert [entry["name"] for entry in json.loads(text)["properties"]] == ["P1", "P3"]
    first, second, _ = (entry.expression.values for entry in read(text).properties)
    assert first.window is None
    assert (second.window.lower.value, second.window.upper.value) == (1, 2)


@pytest.mark.parametrize("seed", range(25))
def test_random_networks_keep_their_meaning(seed):
    network = random_networks.generate(seed)
    text = jani.write(network)
    assert json.loads(text)["type"] == network.type
    assert jani.write(read(text)) == text
    random_networks.assert_same_meaning(network, read(text))


def test_random_networks_have_varied_values():
    bounds = [random_networks.meaning(random_networks.generate(seed)) for seed in range(25)]
    assert sum(any(0.01 < end < 0.99 for end in each["Max"] + each["Min"]) for each in bounds) >= 9


@pytest.mark.parametrize("seed", range(20))
def test_storm_gets_our_values_for_random_networks(seed):
    # No "ma": there Storm 2.0 drops a rate when two rate edges lead to the same state.
    network = random_networks.generate(seed, ["mdp", "ctmc"][seed % 2])
    ours = [lower for lower, _ in random_networks.meaning(network).values()]
    assert storm_values(jani.write(network)) == pytest.approx(ours, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "constants", "value"),
    [
        (BACKOFF, "K=5", 1 / 5),
        (PICK, "K=3", 3 / 4),
        (TWINS, None, 7 / 16),
        *((DRAW.format(draw), None, value) for draw, value in DRAWS),
    ],
)
def test_storm_gets_our_values_for_modest_models(text, constants, value):
    exported = converted(text, constants)
    assert storm_values(exported) == pytest.approx([value])
    assert_value(text, "P", value, constants=constants, width=1e-3)
    assert_value(exported, "P", value, width=1e-3)


def test_a_draw_with_an_open_bound_makes_an_sta_that_we_read_as_before():
    text = converted(BACKOFF)
    assert (json.loads(text)["type"], read(text).type) == ("sta", sojourn.loads(BACKOFF).type)
    assert_value(text, "P", 1 / 5, constants="K=5")


def test_a_selection_with_an_open_bound_stays_one():
    assert_value(converted(PICK), "P", 4 / 5, constants="K=4", width=1e-3)


def test_a_constant_that_decided_the_unrolling_cannot_be_changed():
    with pytest.raises(ModelError, match=r"3\.\.3"):
        sojourn.check(sojourn.loads(converted(PICK, "K=3")), "K=4")


def test_a_draw_that_reads_an_earlier_assignment_is_not_moved_before_it():
    assignments = [
        {"ref": "n", "value": 2},
        {"ref": "n", "value": {"distribution": "DiscreteUniform", "args": [0, "n"]}, "index": 1},
    ]
    network = read(edited(COIN, "automata.0.edges.0.destinations.0.assignments", assignments))
    assert_value(jani.write(network), "Heads", 1 / 30)


def test_a_selection_among_ints_does_not_become_one_among_reals():
    text = "const int K; int(0..9) n = 5; property P = Pmax(<> n == 0);"
    assert_value(converted(text + "{= n = (int)any(i, 0 < i && i < K) =}"), "P", 0, constants="K=3")


def test_compound_constants_are_put_in():
    text = converted("const int[] A = [1, 2];" + DRAW.format("A[1]"))
    assert "constants" not in json.loads(text)
    assert_value(text, "P", 1)


def test_rates_beside_clocks_are_refused():
    document = edited(edited(COIN, "type", "sta"), "automata.0.edges.0.rate", {"exp": 1})
    with pytest.raises(UnsupportedError, match="rates and clocks"):
        jani.write(read(document))
