"""Random tables in words, whose events are also Python functions of an outcome."""

import itertools
from fractions import Fraction

import pandas as pd

HEADER = ["event", "means", "lower", "upper", "given"]


def frame(*rows):
    return pd.DataFrame([[*row, *[""] * (5 - len(row))] for row in rows], columns=HEADER)


class World:
    """Some variables; the first has three values in every other world."""

    def __init__(self, rng, count):
        self.rng = rng
        self.sizes = [rng.choice((2, 3))] + [2] * (count - 1)
        self.outcomes = list(itertools.product(*map(range, self.sizes)))
        self.defined = []

    def name(self, variable, value):
        if self.sizes[variable] == 3:
            return f"x{variable} = v{value}"
        return "not " * value + f"x{variable}"

    def mentions(self):
        """Rows with no bounds, which fix the order of the variables and their values."""
        return [
            [self.name(v, value)]
            for v, size in enumerate(self.sizes)
            for value in range(size if size == 3 else 1)
        ]

    def event(self, depth=2):
        rng = self.rng
        if self.defined and rng.random() < 0.15:
            return rng.choice(self.defined)
        if not depth or rng.random() < 0.25:
            v = rng.randrange(len(self.sizes))
            value = rng.randrange(self.sizes[v])
            return self.name(v, value), lambda x: x[v] == value
        kind = rng.choice(["and", "and", "or", "or", "not", "->", "iff", "xor", "count", "sum"])
        count = {"not": 1, "->": 2, "iff": 2}.get(kind, rng.randint(2, 4))
        texts, tests = zip(*(self.event(depth - 1) for _ in range(count)), strict=True)
        texts = [f"({text})" for text in texts]

        def on(rule):
            return lambda x: bool(rule([test(x) for test in tests]))

        if kind == "count":
            word, k = rng.choice(["at least", "at most", "exactly"]), rng.randint(0, count)
            rule = {"at least": k.__le__, "at most": k.__ge__, "exactly": k.__eq__}[word]
            return f"{word} {k} of ({', '.join(texts)})", on(lambda t: rule(sum(t)))
        if kind == "sum":
            v, w = rng.sample(range(1, len(self.sizes)), 2)
            a, b = rng.randint(1, 5), rng.randint(1, 5)
            sign, limit = rng.choice([">=", "<"]), rng.randint(1 - b, a)
            text = f"{a}*x{v} - {b}*x{w} {sign} {limit}"
            return text, lambda x: (a * (not x[v]) - b * (not x[w]) >= limit) == (sign == ">=")
        rules = {
            "and": all,
            "or": any,
            "not": lambda t: not t[0],
            "->": lambda t: t[1] or not t[0],
            "iff": lambda t: t[0] == t[1],
            "xor": lambda t: sum(t) % 2,
        }
        return "not " * (kind == "not") + f" {kind} ".join(texts), on(rules[kind])

    def possible_event(self, depth=1):
        while True:
            text, test = self.event(depth)
            if any(map(test, self.outcomes)):
                return text, test

    def table(self, statements, conditions, margins, noise):
        """The rows, and the same as arguments of `CredalSet` on the list of outcomes.

        The prices come from a few outcomes, so many conditions have probability 0.
        """
        rng, rows = self.rng, self.mentions()
        for k in range(rng.randint(0, 2)):
            text, test = self.event()
            rows.append([f"d{k}", text])
            self.defined.append((f"d{k}", test))
        if rng.random() < 0.3:
            text, test = self.possible_event(2)
            rows.append([text, "", "always"])
            self.outcomes = list(filter(test, self.outcomes))
        hidden = [(rng.choice(self.outcomes), rng.randint(1, 9)) for _ in range(rng.randint(1, 5))]
        listed = {"gambles": [], "lower": [], "upper": [], "given": []}
        for _ in range(statements):
            text, test = self.event()
            given, holds = self.possible_event() if rng.random() < conditions else ("", bool)
            total = sum(w for x, w in hidden if holds(x))
            inside = sum(w for x, w in hidden if holds(x) and test(x))
            price = Fraction(inside, total) if total else Fraction(rng.randint(0, 4), 4)
            price += rng.choice(noise) * rng.choice((-1, 1))
            lower, upper = (
                None if rng.random() < 0.2 else min(max(price + sign * rng.choice(margins), 0), 1)
                for sign in (-1, 1)
            )
            rows.append([text, "", *("" if b is None else str(b) for b in (lower, upper)), given])
            event = [str(j) for j, x in enumerate(self.outcomes, 1) if holds(x)] if given else None
            for key, item in zip(listed, (self.mask(test), lower, upper, event), strict=True):
                listed[key].append(item)
        return frame(*rows), listed

    def mask(self, test):
        return [int(test(x)) for x in self.outcomes]

    def members(self, test):
        return [str(j) for j, x in enumerate(self.outcomes, 1) if test(x)]
