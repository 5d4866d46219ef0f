"""Every distribution once more, from its textbook formula in mpmath, with arguments to try."""

import itertools
from fractions import Fraction

import mpmath as mp


def numbers(text):
    return tuple(map(Fraction, text.split()))


def real(value):
    return mp.mpf(value.numerator) / value.denominator


def by_hazard(hazard):
    return -mp.expm1(-max(hazard, 0)), mp.exp(-max(hazard, 0))


def by_normal(z):
    z = max(-1e6, min(z, 1e6))
    return mp.ncdf(z), mp.ncdf(-z)


def continued_fraction(first, term):
    """first + p1 / (q1 + p2 / (q2 + ...)), where `term(k)` gives the k-th p and q."""
    value, ahead, behind = first, first, 0
    for k in itertools.count(1):
        p, q = term(k)
        ahead, behind = q + p / ahead, 1 / (q + p * behind)
        value *= ahead * behind
        if abs(ahead * behind - 1) < 1e-35 and k % 2:
            return value


def by_gamma(a, x):
    if x > a + 5:
        x = min(x, mp.mpf(1e7))
        fraction = continued_fraction(x + 1 - a, lambda k: (k * (a - k), x + 2 * k + 1 - a))
        upper = x**a * mp.exp(-x) / mp.gamma(a) / fraction
        return 1 - upper, upper
    lower = x**a * mp.exp(-x) / mp.gamma(a + 1) * mp.hyp1f1(1, a + 1, x, maxterms=10**6)
    return lower, 1 - lower


def by_beta(a, b, x, rest):
    if x == 0 or rest == 0:
        return x, rest
    if x > (a + 1) / (a + b + 2):
        return by_beta(b, a, rest, x)[::-1]

    def term(k):
        m = k // 2
        top = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
        return top * x / ((a + k - 1) * (a + k)), 1

    lower = x**a * rest**b / (a * mp.beta(a, b)) / continued_fraction(mp.mpf(1), term)
    return lower, 1 - lower


def by_symmetry(z, beyond):
    return (beyond, 1 - beyond) if z < 0 else (1 - beyond, beyond)


def triangular(x, a, b, c):
    if x <= a or x >= b:
        return by_symmetry(-1 if x <= a else 1, 0)
    if x < c:
        return by_symmetry(-1, (x - a) ** 2 / ((b - a) * (c - a)))
    upper = (b - x) ** 2 / ((b - a) * (b - c))
    return (c - a + (x - c) * (2 * b - x - c) / (b - c)) / (b - a), upper


def folded_normal(x, m, s):
    with mp.workdps(60 + max(0, int(-mp.log10(x)))):
        return (
            by_normal((x - abs(m)) / s)[0] - by_normal((-x - abs(m)) / s)[0],
            by_normal((m - x) / s)[0] + by_normal((-x - m) / s)[0],
        )


def student(x, m, s, n):
    square = ((x - m) / s) ** 2
    return by_symmetry(
        x - m, by_beta(n / 2, mp.mpf(0.5), n / (n + square), square / (n + square))[0] / 2
    )


def clipped(*values):
    return [min(max(value, 0), 1) for value in values]


# The two tails of each family, written independently, and parameters to try.
TRUTH = {
    "Uniform": (lambda x, a, b: clipped((x - a) / (b - a), (b - x) / (b - a)), "0 1,0.1 7/3,-1 2"),
    "Exponential": (lambda x, r: by_hazard(r * x), "1,1/3,1e-9,1e12"),
    "Erlang": (lambda x, k, r: by_gamma(k, r * x), "1 2,2 0.1,3 1/3,25 7,199 1,1000 3"),
    "Gamma": (lambda x, k, r: by_gamma(k, r * x), "0.001 1,0.1 3,0.5 1,2.7 1e-5,77.7 2,50000 1"),
    "Weibull": (lambda x, k, s: by_hazard((x / s) ** k), "1 2,0.1 1/3,1.5 1e6,40 0.7"),
    "Normal": (lambda x, m, s: by_normal((x - m) / s), "0 1,5 0.1,-3 1/3,100 1"),
    "LogNormal": (lambda x, m, s: by_normal((mp.log(x) - m) / s), "0 1,-7.1 0.01,10 5"),
    "FoldedNormal": (folded_normal, "0 1,-2 0.3,10 1"),
    "Rayleigh": (lambda x, s: by_hazard((x / s) ** 2 / 2), "1,1/3,1e8"),
    "Pareto": (lambda x, s, k: by_hazard(k * mp.log(max(x / s, 1))), "1 1,0.1 0.01,7/3 50"),
    "Triangular": (triangular, "0 1 0.3,1 2 1,0 1/3 1/3,-1 5 0.1"),
    "Beta": (
        lambda x, a, b: by_beta(a, b, *clipped(x, 1 - x)),
        "1 1,2 3,0.5 0.5,0.001 7,7.3 0.01,300.1 40,2 5000,11 523.1,3000 2000",
    ),
    "InverseGamma": (lambda x, k, s: by_gamma(k, s / x)[::-1], "1 1,0.1 1/3,30 5"),
    "Cauchy": (
        lambda x, m, s: (mp.atan2(s, m - x) / mp.pi, mp.atan2(s, x - m) / mp.pi),
        "0 1,1000 0.1,-5 1/3",
    ),
    "Laplace": (lambda x, m, s: by_symmetry(x - m, mp.exp(-abs(x - m) / s) / 2), "0 1,9 0.1,-3 2"),
    "Chi": (lambda x, k: by_gamma(k / 2, x * x / 2), "1,3,100.5"),
    "ChiSquared": (lambda x, k: by_gamma(k / 2, x / 2), "0.01,1,2,7,500"),
    "FisherSnedecor": (
        lambda x, m, n: by_beta(m / 2, n / 2, m * x / (m * x + n), n / (m * x + n)),
        "1 1,5 2,0.1 30,200 300",
    ),
    "StudentT": (student, "0 1 1,5 0.1 2.5,-1 2 30,20 1 1000"),
}

# The probability of the outcome k.
MASSES = {
    "DiscreteUniform": (lambda k, a, b: 1 / (b - a + 1), "-2 4,3 3"),
    "Bernoulli": (lambda k, p: p if k else 1 - p, "0,1,1/3,1e-40"),
    "Binomial": (
        lambda k, p, n: mp.binomial(n, k) * p**k * (1 - p) ** (n - k),
        "0.3 7,0 3,1 3,0.5 0,0.01 300",
    ),
    "NegativeBinomial": (
        lambda k, p, r: mp.binomial(k + r - 1, k) * p**k * (1 - p) ** r,
        "0.3 4,0.9 0.5,0 2",
    ),
    "Poisson": (lambda k, r: mp.exp(-r) * r**k / mp.factorial(k), "0.1,7,900"),
    "Geometric": (lambda k, p: p * (1 - p) ** (k - 1), "1/3,1"),
    "Hypergeometric": (
        lambda k, n, m, d: mp.binomial(m, k) * mp.binomial(n - m, d - k) / mp.binomial(n, d),
        "10 4 3,10 8 7,5 5 2",
    ),
    "ConwayMaxwellPoisson": (
        lambda k, r, d: r**k / mp.factorial(k) ** 2 / mp.besseli(0, 2 * mp.sqrt(r)),
        "3 2",
    ),
    "Zipf": (lambda k, s, n: k**-s / (mp.zeta(s) - mp.zeta(s, n + 1)), "1.5 20,3 1"),
}
