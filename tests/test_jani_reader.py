import copy
import json
import random
from fractions import Fraction

import jsonschema
import pytest
import sojourn
from jani_models import COIN, EVERYTHING, assert_value, binary, bounded, edited, read, unary
from sojourn.core.errors import LimitError, ModelError, SojournError, UnsupportedError
from sojourn.core.expressions import TRUE, Expression
from sojourn.core.network import CERTAIN
from sojourn.core.nodes import walk
from sojourn.frontends import jani
from sojourn.frontends.jani.reading.schema import schema

EDGE = "automata.0.edges.0"
VALUE = f"{EDGE}.destinations.0.assignments.0.value"
VALIDATOR = jsonschema.Draft202012Validator(schema())


def refusal(document, kind=ModelError):
    with pytest.raises(kind) as caught:
        read(document)
    return str(caught.value)


def test_decimals_are_exact():
    first, second = read(COIN).automata[0].edges[0].destinations
    assert (first.probability.value, second.probability.value) == (Fraction(1, 10), Fraction(9, 10))


def test_every_expression_has_the_path_of_its_json_value():
    defaults = (TRUE, CERTAIN)
    for node in walk(read(EVERYTHING)):
        if isinstance(node, Expression) and not any(node is default for default in defaults):
            value = EVERYTHING
            for step in node.position.path.replace("[", ".").replace("]", "").split("."):
                value = value[int(step) if step.isdigit() else step]
            assert getattr(node, "name", value) == value or isinstance(value, dict)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "m.jani:1:1: error: the file is empty"),
        ('{"a": [1,\n  2', "m.jani:2:4: error: the file ends"),
        ('{"a": 1,\n "b" 2}', "m.jani:2:6: error: this is not valid JSON"),
        ('{"a": {"a": 1},\n "a": 2}', 'm.jani:2:2: error: the member "a" appears twice'),
        ('{"NaN": NaN}', "m.jani:1:9: error: NaN is not"),
        ('{"a": -Infinity}', "-Infinity is not"),
        ('{"a": 1e999999999}', "m.jani:1:7: error: this number"),
        ('{"a": ' + "9" * 5000 + "}", "m.jani:1:7: error: this number"),
        ('{"a": "\\ud800"}', "m.jani:1:7: error: this string"),
        ("[]", "top level: error: expected a JANI model"),
    ],
)
def test_faulty_json_is_located(text, words):
    assert words in refusal(text)


@pytest.mark.parametrize("depth", [2_100, 200_000])
def test_deep_nesting_is_refused(depth):
    deep = '{"op": "¬", "exp": ' * depth + "true" + "}" * depth
    text = json.dumps(edited(COIN, f"{EDGE}.guard.exp", "@")).replace('"@"', deep)
    with pytest.raises(LimitError, match="nested"):
        sojourn.loads(text, language="jani")


@pytest.mark.parametrize(
    ("path", "value", "words"),
    [
        (f"{EDGE}.guard", binary("<", "n", 2), ["edges[0].guard:", "under 'exp'"]),
        (f"{EDGE}.guard", True, ["edges[0].guard:", "under 'exp'"]),
        (f"{EDGE}.gaurd", {"exp": True}, ["edges[0]:", "'gaurd'", "did you mean 'guard'"]),
        (f"{EDGE}.priority", {"exp": 1}, ["an edge has no member 'priority'"]),
        (f"{EDGE}.guard.exp.op", "<=", ["guard.exp.op:", "JANI writes this as '≤'"]),
        (f"{EDGE}.guard.exp.right", ..., ["guard.exp:", "needs the member 'right'"]),
        (f"{EDGE}.guard.exp.left", "m", ["guard.exp.left:", "no variable or constant 'm'"]),
        (f"{EDGE}.guard.exp.left", True, ["guard.exp.left:", "needs a number"]),
        (f"{EDGE}.guard.exp", "n", ["guard.exp:", "type bool"]),
        (f"{EDGE}.guard.exp", unary("Pmax", True), ["only be used in a property"]),
        (f"{EDGE}.guard.exp.left", {"distribution": "Bernoulli", "args": [1]}, ["a sample may"]),
        (f"{EDGE}.action", "tos", ["edges[0].action:", "did you mean 'toss'"]),
        (f"{EDGE}.rate", {"exp": 1}, ["type mdp has no rates"]),
        (f"{EDGE}.destinations", [], ["destinations:", "empty"]),
        (f"{EDGE}.destinations.1.location", "ende", ["destinations[1].location:", "'end'"]),
        (VALUE, 0.5, ["value:", "round it"]),
        (VALUE, binary("pow", 2, -1), ["value:", "round it"]),
        (VALUE, {"distribution": "Bernouli", "args": [1]}, ["did you mean 'Bernoulli'"]),
        ("type", "ctmc", ["edges[0]:", "needs a 'rate'"]),
        ("type", "smg", ["type:", "sa, sta"]),
        ("jani-version", 2, ["jani-version:"]),
        ("variables.0.type", bounded(0, "n"), ["upper-bound:", "only constants"]),
        ("automata.0.variables", [{"name": "n", "type": "bool"}], ["declared twice"]),
        ("system.syncs.0.synchronise", ["toss", None], ["synchronise:", "1 element"]),
        ("system.syncs.0.synchronise", [None], ["no element takes part"]),
        ("system.elements.0.automaton", "coin", ["did you mean 'Coin'"]),
    ],
)
def test_faulty_models_are_explained(path, value, words):
    message = refusal(edited(COIN, path, value))
    assert [word for word in words if word not in message] == [], message


def test_a_feature_that_changes_behaviour_is_refused():
    document = edited(COIN, "features", ["x-private", "edge-priorities"])
    assert "features[1]" in refusal(document, UnsupportedError)


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("name", ...),
        ("jani-version", ...),
        ("actions", ...),
        ("system.syncs", ...),
        ("metadata", None),
        (f"{EDGE}.rate", None),
        (f"{EDGE}.x-colour", [1, {"any": "thing"}]),
        (f"{EDGE}.guard.exp.comment", "why"),
        (VALUE, 1.0),
        (VALUE, binary("pow", 2, "n")),
    ],
)
def test_sloppy_models_keep_their_meaning(path, value):
    assert_value(json.dumps(edited(COIN, path, value)), "Heads", 0.1)


def test_assignments_on_an_edge_hold_for_every_destination():
    document = edited(COIN, f"{EDGE}.assignments", [{"ref": "n", "value": 1, "index": 1}])
    assert_value(json.dumps(document), "Heads", 1)


def test_actions_of_several_automata_without_vectors_are_blocked():
    warnings = []
    network = read(edited(COIN, "system", {"elements": [{"automaton": "Coin"}] * 2}), warnings)
    assert network.syncs == ()
    assert "blocked" in warnings[0].message


@pytest.mark.parametrize("test", [binary("≥", 0, "t"), binary("=", "t", 0), binary("=", 0, "t")])
def test_variants_of_a_timer_test(test):
    assert read(edited(EVERYTHING, f"{EDGE}.guard.exp", test)) == read(EVERYTHING)


def test_a_local_that_a_property_reads_becomes_global_if_there_is_one():
    local = edited(edited(COIN, "automata.0.variables", COIN["variables"]), "variables", ...)
    assert read(local) == read(COIN)
    twice = edited(local, "system", {"elements": [{"automaton": "Coin"}] * 2})
    assert "local to several" in refusal(twice)


def written_by_fig(delay):
    reset = [{"ref": "c", "value": 0}, {"ref": "x_c", "value": delay}]
    automaton = {
        "name": "M",
        "variables": [
            {"name": name, "type": kind, "initial-value": 0}
            for name, kind in (("c", "clock"), ("x_c", "real"), ("n", "int"))
        ],
        "locations": [{"name": "location"}],
        "initial-locations": ["location"],
        "edges": [
            {
                "location": "location",
                "action": "toss",
                "destinations": [{"location": "location", "assignments": reset}],
            }
        ],
    }
    system = {"elements": [{"automaton": "M"}], "syncs": []}
    changes = {"type": "sta", "variables": [], "automata": [automaton], "system": system}
    return COIN | changes | {"metadata": {"author": "FIG translator"}}


def test_what_fig_means_differently_is_pointed_out():
    document, warnings = written_by_fig({"distribution": "Gamma", "args": [2, 3]}), []
    read(document, warnings)
    causes = ["start expired", "'toss' is blocked", "local variables", "a scale"]
    assert all(cause in found.message for cause, found in zip(causes, warnings, strict=True))
    read(edited(document, "metadata", ...), warnings := [])
    assert warnings == []


def test_the_distributions_of_fig():
    assert read(written_by_fig({"distribution": "Dirac", "args": [3]})) == read(written_by_fig(3))
    cut_short = written_by_fig({"distribution": "Hyper-Exponential-2", "args": [0.5, 1]})
    assert "loses the second rate" in refusal(cut_short)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutant(rng):
    document = copy.deepcopy(rng.choice([COIN, EVERYTHING, EVERYTHING]))
    everywhere = list(places(document))
    (parent, key), (other, other_key) = rng.choice(everywhere), rng.choice(everywhere)
    change = rng.randrange(4)
    if change == 0:
        del parent[key]
    elif change == 1 and isinstance(parent, dict):
        parent[str(other_key)] = parent.pop(key)
    else:
        values = [other[other_key], rng.choice([0, -1, 0.5, True, "", "n", [], {}, [None], [[]]])]
        parent[key] = copy.deepcopy(values[change % 2])
    return document


def test_the_schema_is_valid_and_accepts_what_we_write():
    VALIDATOR.check_schema(schema())
    for document in (COIN, EVERYTHING):
        VALIDATOR.validate(json.loads(jani.write(read(document))))


def test_schema_and_reader_agree():
    """What the reader accepts is valid, and what it blames on the structure is not."""
    accepted = blamed = 0
    for seed in range(100):
        document = mutant(random.Random(seed))
        if ": null" in json.dumps(document):
            continue
        try:
            read(document)
        except SojournError as error:
            assert "is not allowed here" not in str(error), seed
            if any(words in str(error) for words in ("needs the member", "but found", "empty")):
                blamed += 1
                assert not VALIDATOR.is_valid(document), seed
        else:
            accepted += 1
            assert VALIDATOR.is_valid(document), seed
    assert min(accepted, blamed) >= 5


def test_mutants_give_a_network_that_can_be_written_or_a_located_error():
    for seed in range(400):
        try:
            network = read(mutant(random.Random(seed)))
        except SojournError as error:
            assert error.diagnostics[0].position.path, seed
        else:
            text = jani.write(network)
            assert jani.write(read(text)) == text, seed


def test_damaged_text_gives_a_network_or_a_located_error():
    text, rng = json.dumps(EVERYTHING, indent=1), random.Random(1)
    for _ in range(300):
        start = rng.randrange(len(text))
        junk = rng.choice(["", "{", "]", '"', ",", "\\", "-", "e9", "null", "\0"])
        try:
            assert read(text[:start] + junk + text[start + rng.randrange(9) :]).automata
        except SojournError as error:
            position = error.diagnostics[0].position
            assert position.line or position.path
