"""A JANI document that uses every construct, and small helpers for the JANI and IOSA tests."""

import copy
import json

import sojourn
from sojourn.core.source import Source
from sojourn.frontends import jani


def binary(op, left, right):
    return {"op": op, "left": left, "right": right}


def unary(op, exp, **more):
    return {"op": op, "exp": exp, **more}


def bounded(lower, upper):
    return {"kind": "bounded", "base": "int", "lower-bound": lower, "upper-bound": upper}


def filtered(name, values, fun="max"):
    expression = {"op": "filter", "fun": fun, "values": values, "states": {"op": "initial"}}
    return {"name": name, "expression": expression}


def read(document, warnings=None):
    text = document if isinstance(document, str) else json.dumps(document)
    return jani.read(Source("m.jani", text), ([] if warnings is None else warnings).append)


def edited(document, path, value):
    """A copy with the value at a dotted path replaced, or removed if it is `...`."""
    node = document = copy.deepcopy(document)
    *steps, last = [int(step) if step.isdigit() else step for step in path.split(".")]
    for step in steps:
        node = node[step]
    if value is ...:
        del node[last]
    else:
        node[last] = value
    return document


def assert_value(text, name, value, width=1e-5, constants=None, **options):
    result = sojourn.check(sojourn.loads(text), constants, props=name, **options)[name]
    assert result.lower - 1e-9 <= value <= result.upper + 1e-9
    assert result.upper - result.lower <= width


COIN = {
    "jani-version": 1,
    "name": "coin",
    "type": "mdp",
    "actions": [{"name": "toss"}],
    "variables": [{"name": "n", "type": bounded(0, 2), "initial-value": 0}],
    "properties": [filtered("Heads", unary("Pmax", unary("F", binary("=", "n", 1))))],
    "automata": [
        {
            "name": "Coin",
            "locations": [{"name": "start"}, {"name": "end"}],
            "initial-locations": ["start"],
            "edges": [
                {
                    "location": "start",
                    "action": "toss",
                    "guard": {"exp": binary("<", "n", 2)},
                    "destinations": [
                        {
                            "location": "end",
                            "probability": {"exp": 0.1},
                            "assignments": [{"ref": "n", "value": 1}],
                        },
                        {"location": "end", "probability": {"exp": 0.9}},
                    ],
                }
            ],
        }
    ],
    "system": {"elements": [{"automaton": "Coin"}], "syncs": [{"synchronise": ["toss"]}]},
}

_PAIR = {"kind": "datatype", "ref": "pair"}
_LAST = {"op": "da", "exp": "p", "member": "rest"}
_UNTIL = {
    **binary("U", binary("≠", "n", 2), "full"),
    "time-bounds": {"lower": 1, "lower-exclusive": True, "upper": "T"},
    "step-bounds": {"upper": 9, "upper-exclusive": True},
    "reward-bounds": [{"exp": "cost", "accumulate": ["steps"], "bounds": {"upper": 2.5}}],
}
_ASSIGNMENTS = [
    {"ref": "t", "value": {"distribution": "Erlang", "args": [2, {"constant": "π"}]}},
    {"ref": "cost", "value": binary("log", unary("sin", 1), {"constant": "e"}), "index": -1},
    {
        "ref": unary("aa", "q", index="n"),
        "value": {"distribution": "DiscreteUniform", "args": [0, 1]},
    },
    {"ref": _LAST, "value": unary("ov", unary("oa", _LAST)), "index": 2},
    {"ref": "n", "value": unary("trc", unary("nondet", binary("≤", "i", 2), var="i"))},
]
EVERYTHING = {
    "jani-version": 1,
    "name": "everything",
    "metadata": {"author": "nobody"},
    "type": "sa",
    "features": [
        "arrays",
        "datatypes",
        "derived-operators",
        "functions",
        "nondet-selection",
        "state-exit-rewards",
        "trigonometric-functions",
    ],
    "actions": [{"name": "go!"}, {"name": "τ"}],
    "datatypes": [
        {
            "name": "pair",
            "members": [
                {"name": "first", "type": bounded(0, "K")},
                {"name": "rest", "type": {"kind": "option", "base": _PAIR}},
            ],
        }
    ],
    "constants": [{"name": "K", "type": "int", "value": 2}, {"name": "T", "type": "real"}],
    "variables": [
        {"name": "n", "type": bounded(0, "K")},
        {"name": "full", "type": "bool", "transient": True, "initial-value": False},
        {"name": "cost", "type": "real", "transient": True, "initial-value": 0.0},
        {
            "name": "q",
            "type": {"kind": "array", "base": "int"},
            "initial-value": unary("ac", binary("%", "i", 2), var="i", length="K"),
        },
        {
            "name": "p",
            "type": _PAIR,
            "initial-value": {
                "op": "dv",
                "type": "pair",
                "values": [
                    {"member": "first", "value": 0},
                    {"member": "rest", "value": {"op": "empty"}},
                ],
            },
        },
    ],
    "functions": [
        {
            "name": "pick",
            "type": "int",
            "parameters": [{"name": "b", "type": "bool"}],
            "body": {
                "op": "ite",
                "if": "b",
                "then": unary("aa", {"op": "av", "elements": [1, 2]}, index=0),
                "else": "n",
            },
        }
    ],
    "restrict-initial": {"exp": binary("≥", 1, "n")},
    "properties": [
        filtered("Bounded", binary(">", unary("Pmin", _UNTIL), 0.5), "∀"),
        filtered("Safe", unary("∃", unary("G", unary("¬", {"op": "deadlock"}))), "count"),
        filtered("Time", unary("Emax", 1, accumulate=["time", "exit"], reach="full")),
        filtered("Then", unary("Emin", "cost", **{"time-instant": "T", "step-instant": 3})),
        filtered("Often", unary("Smin", "full"), "values"),
    ],
    "automata": [
        {
            "name": "A",
            "variables": [{"name": "t", "type": "timer", "initial-value": 0}],
            "locations": [
                {"name": "l", "transient-values": [{"ref": "full", "value": binary("=", "n", "K")}]}
            ],
            "initial-locations": ["l"],
            "edges": [
                {
                    "location": "l",
                    "action": "go!",
                    "guard": {"exp": binary("≤", "t", 0)},
                    "destinations": [{"location": "l", "assignments": _ASSIGNMENTS}],
                },
                {
                    "location": "l",
                    "rate": {"exp": {"op": "call", "function": "pick", "args": [True]}},
                    "destinations": [{"location": "l", "probability": {"exp": 1.0}}],
                },
            ],
        }
    ],
    "system": {
        "elements": [{"automaton": "A"}, {"automaton": "A", "input-enable": ["go!"]}],
        "syncs": [{"synchronise": ["go!", None], "result": "τ"}],
    },
}
