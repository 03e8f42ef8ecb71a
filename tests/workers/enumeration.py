"""Brute force for rectangles, apart from the engines: an LP for every choice of sides."""

import math
from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog


class Lp:
    """An expression is a vector, whose last entry is its constant."""

    def __init__(self, columns):
        self._unused = iter(np.eye(columns + 1)[:-1])
        self.one, self.cost = np.eye(columns + 1)[-1], np.zeros(columns + 1)
        self.rules = []  # each is at least 0

    def variable(self):
        return next(self._unused)

    def equal(self, one, other):
        self.rules += [one - other, other - one]

    def pay(self, amount, span):
        length = self.variable()
        self.rules += [length - span, length + span]
        self.cost += amount * length

    def least(self, pairs, best=math.inf, more=()):
        """Each pair is two boxes to keep apart, as expressions for left, bottom, right and top."""
        table = np.array([*self.rules, *more])
        outcome = linprog(self.cost[:-1], -table[:, :-1], table[:, -1], bounds=(None, None))
        if not outcome.success or outcome.fun >= best - 1e-9:
            return best
        point = np.append(outcome.x, 1)
        for pair in pairs:
            ways = [
                after[axis] - before[axis + 2]
                for (before, after), axis in product(permutations(pair), (0, 1))
            ]
            if max(way @ point for way in ways) < -1e-7:
                for way in ways:
                    best = self.least(pairs, best, (*more, way))
                return best
        return outcome.fun
