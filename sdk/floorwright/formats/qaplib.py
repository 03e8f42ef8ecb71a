"""QAPLIB's format (Burkard, Karisch and Rendl 1997): n, matrix A, matrix B.

A gives the flows and B the distances. Machines and slots are named "1" to "n".
"""

import math

from floorwright import limits
from floorwright.formats.words import Words
from floorwright.v1 import Problem


def parse(words: Words) -> Problem:
    size = words.count("the size n", math.isqrt(limits.MAX_FLOWS))
    problem, names = Problem(), [str(number + 1) for number in range(size)]

    def row(matrix: str, name: str) -> list[float]:
        place = f"the {size} × {size} matrix {matrix}, row {name}, column"
        return [words.number(f"{place} {column}") for column in names]

    for source in names:
        problem.slot_layout.machines.add(id=source)
        for target, amount in zip(names, row("A", source), strict=True):
            if amount:
                problem.flows.add(source=source, target=target, amount=amount)
    for name in names:
        problem.slot_layout.slots.add(id=name, distances=row("B", name))
    words.end(f"the two {size} × {size} matrices")
    return problem
