import itertools
import json
import math
import operator
import random
import re
from fractions import Fraction

import momba.jani
import pytest
import sojourn
from jani_models import assert_value
from random_networks import op
from sojourn.core.errors import ModelError, SojournError
from sojourn.core.evaluation.folding import fold
from sojourn.core.evaluation.satisfiability import satisfiable
from sojourn.core.expressions import ArrayValue, Name, literal
from sojourn.core.passes.constants import inline_constants
from sojourn.core.source import Source
from sojourn.core.types import BOOL, INT, ArrayType
from sojourn.frontends import iosa

QUEUE = """
const int CAP = 3;
const float RATE = 0.5;
module Source
  gap : clock;
  [job!] @ gap -> (gap' = exponential(RATE));
endmodule
module Desk
  n : [0..CAP] init 1;
  work : clock;
  [job?] n == 0 -> (n' = 1) & (work' = exponential(1));
  [job?] n > 0 & n < CAP -> (n' = n + 1);
  [] n == 1 @ work -> (n' = 0);
  [] n > 1 @ work -> (n' = n - 1) & (work' = exponential(1.0));
endmodule
properties
  P( n > 0 U n == CAP )
endproperties
"""
RELAY = """
module A
  phase : [0..2];
  c : clock;
  [] phase == 0 @ c -> (phase' = 1) & (c' = uniform(1, 2));
  [pass!!] phase == 1 -> (phase' = 2);
endmodule
module B
  seen[2] : [0..1] init {0, 0};
  chosen : [-1..1];
  [pass??] fsteq(seen, 0) >= 0 -> (chosen' = rndeq(seen, 0)) & (seen[1]' = 1);
endmodule
properties
  P( true U phase == 1 )
  P( phase != 1 U chosen == 1 )
  S[0:5]( phase == 2 )
endproperties
"""


def read(text, warnings=None):
    return iosa.read(Source("m.sa", text), ([] if warnings is None else warnings).append)


def warnings_on(text):
    read(text, warnings := [])
    return [str(warning) for warning in warnings]


def model(body, goal, others=""):
    return f"module M {body} endmodule {others} properties P( true U {goal} ) endproperties"


@pytest.mark.parametrize("capacity", [3, 6])
def test_a_queue_is_a_gamblers_ruin(capacity):
    assert_value(QUEUE, "P1", 1 / (2**capacity - 1), constants={"CAP": capacity}, rel_width=1e-6)


def test_a_well_formed_model_needs_no_warning_and_no_flag():
    assert warnings_on(QUEUE) == []
    assert [variable.name for variable in read(QUEUE).variables] == ["n", "gap", "work"]


@pytest.mark.parametrize(
    ("distribution", "limit", "value"),
    [
        ("uniform(1, 5)", 2, 1 / 4),
        ("exponential(2)", 1, 1 - math.exp(-2)),
        ("exponential(0.0)", 1, 0),
        ("erlang(1.6, 3)", 1, 1 - 4 * math.exp(-3)),
        ("gamma(2, 4)", 4, 1 - 2 * math.exp(-1)),
        ("weibull(2, 3)", 1.5, 1 - math.exp(-1 / 4)),
        ("rayleigh(2)", 2, 1 - math.exp(-1 / 2)),
        ("normal(1, 2)", 3, (1 + math.erf(1 / math.sqrt(2))) / 2),
        ("normal(0, 1)", "0.0000005", 0),
        ("lognormal(1, 2)", 1, (1 + math.erf(-0.5 / math.sqrt(2))) / 2),
        ("hyperexponential2(0.25, 1, 2)", 1, 1 - math.exp(-1) / 4 - 3 * math.exp(-2) / 4),
        ("dirac(0.5)", 1, 1),
    ],
)
def test_clocks_start_sampled_from_figs_distributions(distribution, limit, value):
    body = f"""s : [0..2]; c : clock; limit : clock;
        [] s == 0 @ c -> (s' = 1) & (c' = {distribution});
        [] s == 0 @ limit -> (s' = 2) & (limit' = dirac({limit}));"""
    assert_value(model(body, "s == 1"), "P1", value, width=0.011, mass=0.01)


def test_properties_do_not_see_states_between_committed_actions():
    assert_value(RELAY, "P1", 0)
    assert_value(RELAY, "P2", 1 / 2)


@pytest.mark.parametrize("target", ["jani", "sta", "modest"])
def test_conversion_keeps_the_meaning(target):
    text = sojourn.convert(sojourn.loads(RELAY.replace("S[0:5]", "S")), to=target)
    assert_value(text, "P1", 0)
    assert_value(text, "P2", 1 / 2)
    if target == "sta":
        assert json.loads(text)["type"] == "sta"
        momba.jani.load_model(text)


def test_a_committed_output_precedes_a_clock_that_has_run_out():
    body = """s : [0..2]; c : clock;
        [a!!] s == 0 -> (s' = 1);
        [] s == 0 @ c -> (s' = 2) & (c' = dirac(0));"""
    assert_value(model(body, "s == 2"), "P1", 0)


@pytest.mark.parametrize(
    ("output", "inputs", "heard"),
    [
        ("[a!] !sent @ c", "", 2),
        ("[a!] !sent @ c", "[a?] -> (heard' = 1);", 1),
        ("[a!] !sent @ c", "[a?] false -> (heard' = 1);", 0),
        ("[] !sent @ c", "d : clock; [] false @ d -> (d' = dirac(1));", 2),
        ("[a!!] !sent", "", 0),
    ],
)
def test_broadcast_and_wildcards(output, inputs, heard):
    body = f"sent : bool init false; c : clock; {output} -> (sent' = true) & (c' = dirac(1));"
    listener = f"module L heard : [0..2]; {inputs} [_?] -> (heard' = 2); endmodule"
    assert_value(model(body, f"sent & heard == {heard}", listener), "P1", 1)


def test_a_clock_that_ran_out_unheeded_does_not_fire_later():
    body = """s : [0..2]; c : clock; gate : clock;
        [] s == 0 @ gate -> (s' = 1) & (gate' = dirac(1));
        [] s == 1 @ c -> (s' = 2) & (c' = uniform(0, 4));"""
    assert_value(model(body, "s == 2"), "P1", 3 / 4, width=0.01, mass=1 / 4)
    assert "when it has run out" in warnings_on(model(body, "s == 2"))[0]


def test_a_clock_fires_once_also_if_only_another_constant_makes_that_matter():
    body = "n : [0..3]; c : clock; [] n < K @ c -> (n' = n + 1); [] false @ c -> (c' = dirac(1));"
    text = "const int K = 1; " + model(body, "n == 2")
    assert warnings_on(text) == []
    assert_value(text, "P1", 0, constants="K=3")


def test_broken_ages_the_other_cells():
    body = """q[N] : [0..9] init {0, 4, 2}; dummy : [0..0];
        [a!!] q[2] == 2 -> (dummy' = broken(q, 2));"""
    assert_value("const int N = 3;" + model(body, "q[0] == 0 & q[1] == 5 & q[2] == 1"), "P1", 1)


def test_an_array_follows_an_overridden_length():
    text = "const int N = 2;" + model("q[N] : [0..3] init 3;", "sumfrom(q, 1) == 12")
    assert_value(text, "P1", 1, constants="N=5")


def first(positions):
    return next(iter(positions), -1)


ARRAY_FUNCTIONS = {
    "fsteq": lambda q, v: first(i for i, x in enumerate(q) if x == v),
    "lsteq": lambda q, v: first(i for i in reversed(range(len(q))) if q[i] == v),
    "minfrom": lambda q, j: q.index(min(q[j:]), j),
    "maxfrom": lambda q, j: q.index(max(q[j:]), j),
    "sumfrom": lambda q, j: sum(q[j:]),
    "sumkmax": lambda q, k: sum(sorted(q, reverse=True)[:k]),
    "consec": lambda q, k: "1" * k in "".join(str(min(x, 1)) for x in q),
    "fstexclude": lambda q, j: first(i for i, x in enumerate(q) if x and i != j),
}


@pytest.mark.parametrize("function", ARRAY_FUNCTIONS)
def test_array_functions(function):
    test = f"{function}(q, k)" + ("" if function == "consec" else " == 0")
    network = read(model("q[3] : [0..2] init 0; k : [0..2];", test))
    call = network.properties[0].expression.path.right
    call = call if function == "consec" else call.operands[0]
    for *cells, k in itertools.product(range(3), range(3), range(3), range(3)):
        values = {"q": ArrayValue((*map(literal, cells),), type=ArrayType(INT)), "k": literal(k)}
        functions = [fold(defined, values) for defined in network.functions]
        assert fold(call, values, functions).value == ARRAY_FUNCTIONS[function](cells, k)


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("7 / 2 * 2", 6),
        ("-7 / 2", -3),
        ("n / 2 * 2", 7),
        ("n / 2", 3),
        ("-n % 3", -1),
        ("n % -3", 1),
        ("1 - 2 - 3 * 2", -7),
        ("abs -2 + floor 2.5 * ceil(0.5)", 4),
        ("pow(2, 3) + max(n, 9) + floor(log(8, 2))", 20),
        ("TABLE[1]", 5),
    ],
)
def test_arithmetic(expression, value):
    body = f"n : [0..9] init 7; r : [-99..99] init 99; [a!!] r == 99 -> (r' = {expression});"
    assert_value("const TABLE[2] : [0..5] init {4, 5};" + model(body, f"r == {value}"), "P1", 1)


def test_operator_precedence():
    network = inline_constants(
        read(model("", "!true == false & (false => false => false) | false"))
    )
    assert network.properties[0].expression.path.right.value is True


def test_modules_may_reuse_a_name_that_no_property_reads():
    other = "module N n : bool init true; [a??] n -> (n' = false); endmodule"
    body = "n : [0..1]; done : bool init false; [a!!] n == 0 -> (n' = 1) & (done' = true);"
    assert_value(model(body, "done", other), "P1", 1)
    with pytest.raises(ModelError, match="ambiguous"):
        read(model(body, "n", other))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("exponential(1.0)", "exponential(2)", "m.sa:14:46: warning: these arguments are ignored"),
        ("= 0.5", "= 3 / 2", "m.sa:3:20: warning: both operands are ints, so this is 1, not 3/2"),
        (
            "n > 0 & n < CAP",
            "n < CAP",
            "m.sa:12:3: warning: this transition and the one on line 11",
        ),
        ("[job?] n == 0", "[jbo?] n == 0", "did you mean 'job'"),
    ],
)
def test_warnings(old, new, words):
    assert words in "\n".join(warnings_on(QUEUE.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[job!] @ gap", "[job!]", "6:3: error: the output [job!] needs a clock"),
        ("n == 0 ->", "n == 0 @ work ->", "cannot wait for a clock"),
        ("[job!] @", "[job!] n > 0 @", "6:10: error: 'n' belongs to module Desk"),
        ("[] n == 1", "[job!] n == 1", "a label has one kind in a module"),
        ("[job?]", "[job??]", "must agree on whether 'job' is committed"),
        ("properties\n  P", "module N [job!!] -> ; endmodule properties P", "only one module"),
        ("(gap' = exponential(RATE))", "", "5:3: error: the clock 'gap' is never reset"),
        ("exponential(1.0)", "uniform(1, 2)", "a clock has one distribution"),
        ("exponential(1.0)", "exponental(1.0)", "did you mean 'exponential'"),
        ("exponential(1.0)", "exponential(n)", "only constants may be used"),
        ("exponential(RATE)", "gamma(RATE)", "write gamma(shape, scale)"),
        ("(n' = 0)", "(n' = RATE)", "expected an int here, but this is a float"),
        ("(n' = 0)", "(n' = 0) & (n' = 1)", "twice"),
        ("(n' = 0)", "(CAP' = 0)", "the constant 'CAP' cannot be assigned"),
        ("n == 1 @", "work == 1 @", "cannot be read"),
        ("n == 1 @", "n = 1 @", "13:8: error: expected"),
        ("const float RATE", "float RATE", "only constants may be declared outside"),
        ("work : clock", "n : clock", "already declared on line 9"),
    ],
)
def test_errors(old, new, words):
    with pytest.raises(ModelError) as caught:
        read(QUEUE.replace(old, new))
    assert words in str(caught.value)


def test_mutated_text_gives_a_network_or_a_located_error():
    rng = random.Random(0)
    texts = [
        re.findall(r"\w+|->|\.\.|[=<>!]=|\S", text.replace(".5", "").replace(".0", ""))
        for text in (QUEUE, RELAY)
    ]
    networks = 0
    for _ in range(400):
        tokens = list(rng.choice(texts))
        place = rng.randrange(len(tokens))
        alike = [t for t in texts[0] + texts[1] if t[0].isalnum() == tokens[place][0].isalnum()]
        tokens[place : place + rng.choice([0, 1, 1, 1, 2])] = rng.choices(
            alike, k=rng.choice([0, 1, 1])
        )
        try:
            networks += bool(read(" ".join(tokens)).automata)
        except SojournError as error:
            assert all(diagnostic.position.line for diagnostic in error.diagnostics)
    assert networks > 15


def random_condition(rng, depth):
    """The condition, and the same as a Python function of x, y and b."""
    if depth == 0:
        symbol = rng.choice(["<", "<=", "==", "!=", ">", ">="])
        name = {"<": "lt", "<=": "le", "==": "eq", "!=": "ne", ">": "gt", ">=": "ge"}[symbol]
        a, c = rng.randint(-2, 2), rng.randint(-3, 3)
        atom = op(symbol, op("*", a, Name("x", type=INT)), op("-", Name("y", type=INT), c))
        linear = atom, lambda x, y, b: getattr(operator, name)(a * x, y - c)
        return rng.choice([linear, linear, (Name("b", type=BOOL), lambda x, y, b: b)])
    (left, f), (right, g) = random_condition(rng, depth - 1), random_condition(rng, depth - 1)
    meanings = {"&&": operator.and_, "||": operator.or_, "=>": operator.le, "!=": operator.ne}
    symbol = rng.choice([*meanings, "&&", "&&"])
    return op(symbol, left, right), lambda *state: meanings[symbol](f(*state), g(*state))


def test_a_condition_called_unsatisfiable_has_no_solution():
    rng, refuted = random.Random(0), 0
    for _ in range(200):
        (first, f), (second, g) = random_condition(rng, 2), random_condition(rng, 2)
        if satisfiable([first, op("!", second)]) is False:
            refuted += 1
            states = itertools.product(range(-8, 9), range(-8, 9), (False, True))
            assert not any(f(*state) and not g(*state) for state in states)
    assert refuted > 10


def random_term(rng, depth):
    """A term with products and quotients, and the same as a Python function of x and y."""
    if depth == 0:
        number = rng.randint(-2, 3)
        names = [(Name("x", type=INT), lambda x, y: x), (Name("y", type=INT), lambda x, y: y)]
        return rng.choice([*names, (literal(number), lambda x, y: number)])
    (left, f), (right, g) = random_term(rng, depth - 1), random_term(rng, depth - 1)
    symbol = rng.choice("+-*/")
    if symbol == "/":
        divisor = rng.choice([-2, 2, 3])
        return op("/", left, divisor), lambda x, y: Fraction(f(x, y), divisor)
    meaning = {"+": operator.add, "-": operator.sub, "*": operator.mul}[symbol]
    return op(symbol, left, right), lambda x, y: meaning(f(x, y), g(x, y))


def test_conditions_with_products_and_quotients_are_refuted_only_if_false():
    rng, refuted = random.Random(1), 0
    for _ in range(300):
        (a, f), (b, g), (c, h) = (random_term(rng, depth) for depth in (1, 2, 1))
        if satisfiable([op("<", a, b), op("<", b, c)]) is False:
            refuted += 1
            states = itertools.product(range(-8, 9), repeat=2)
            assert not any(f(*state) < g(*state) < h(*state) for state in states)
    assert refuted > 20
