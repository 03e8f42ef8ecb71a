"""Depth-first branch and bound with the Gilmore-Lawler bound, which can pause at any node.

A node places one more machine. Its bound is a linear assignment, whose reduced costs rule out
children before they are visited. The tree branches on the slots of one machine or, if no slot stays
empty, on the machines of one slot, whichever looks to have the fewest children. A slot that a rule
forbids, given the machines placed so far, gets a surcharge that exceeds every cutoff.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Flags, Floats, Ints, inner, kernel
from floorwright_workers.kinds.slots.instance import Qap
from floorwright_workers.kinds.slots.rules import SlotRules, pair_violation

MACHINE, SLOT = range(2)


class Matching(NamedTuple):
    """A linear assignment of rows to columns. The last column is a dummy."""

    cost: Floats
    row_dual: Floats
    column_dual: Floats
    row_of: Ints
    path_cost: Floats
    predecessor: Ints
    seen: Flags


class SearchTree(NamedTuple):
    flow: Floats
    distance: Floats
    heaviest_first: Ints  # by machine, the machines
    nearest_first: Ints  # by slot, the slots
    depth: Ints  # holds one number, which is -1 when the tree is exhausted
    slot: Ints  # by machine; -1 if it is not placed
    is_taken: Flags
    linear_cost: Floats  # [depth, machine, slot], including the flows to the placed machines
    placed_cost: Floats  # by depth, what the placed machines cost
    pair: Ints  # by depth, the machine and the slot of the child in hand
    varies: Ints  # by depth, in which of the two the children differ: MACHINE or SLOT
    child_bound: Floats  # by depth and that machine or slot; infinite once visited
    rows: Ints  # the machine of each row of the matching
    columns: Ints  # the slot of each column
    flows_left: Floats  # by row, its flows to the unplaced machines, the heaviest first
    distances_left: Floats  # by column, its distances to the open slots, the shortest first
    matching: Matching
    rules: SlotRules
    surcharge: float


def new_tree(
    problem: Qap, rules: SlotRules, surcharge: float, varies: int, first: int, partners: Ints
) -> SearchTree:
    """Returns the tree of all layouts in which `first` goes with one of the `partners`.

    `varies` says whether those are machines or slots.
    """
    problem = problem.symmetric() or problem
    machines, slots = problem.linear_cost.shape
    linear_cost = np.zeros((machines + 1, machines, slots))
    linear_cost[0] = problem.linear_cost
    with_dummy = slots + 1
    pair, child_bound = np.full((machines + 1, 2), -1), np.full((machines + 1, slots), np.inf)
    pair[0, 1 - varies] = first
    own_cost = problem.linear_cost[first] if varies == SLOT else problem.linear_cost[:, first]
    child_bound[0, partners] = problem.constant + own_cost[partners]
    return SearchTree(
        np.ascontiguousarray(problem.flow),
        np.ascontiguousarray(problem.distance),
        np.ascontiguousarray(np.argsort(-problem.flow, axis=1)),
        np.ascontiguousarray(np.argsort(problem.distance, axis=1)),
        np.zeros(1, np.int64),
        np.full(machines, -1),
        np.zeros(slots, np.bool_),
        linear_cost,
        np.full(machines + 1, problem.constant),
        pair,
        np.full(machines + 1, varies),
        child_bound,
        np.zeros(machines, np.int64),
        np.zeros(slots, np.int64),
        np.zeros((machines, machines)),
        np.zeros((slots, machines)),
        Matching(
            cost=np.zeros((machines, slots)),
            row_dual=np.zeros(machines),
            column_dual=np.zeros(with_dummy),
            row_of=np.zeros(with_dummy, np.int64),
            path_cost=np.zeros(with_dummy),
            predecessor=np.zeros(with_dummy, np.int64),
            seen=np.zeros(with_dummy, np.bool_),
        ),
        rules,
        surcharge,
    )


def least_open(tree: SearchTree) -> float:
    """Returns a lower bound for the layouts that have not been visited."""
    return float(tree.child_bound[: tree.depth[0] + 1].min(initial=np.inf))


@kernel
def explore(tree: SearchTree, cutoff: float, nodes: int) -> bool:
    """Visits at most `nodes`. Returns True, with `tree.slot` full, at a layout within `cutoff`."""
    while nodes > 0 and tree.depth[0] >= 0:
        depth = tree.depth[0]
        pair, bounds = tree.pair[depth], tree.child_bound[depth]
        if pair[tree.varies[depth]] >= 0:
            tree.is_taken[pair[SLOT]], tree.slot[pair[MACHINE]] = False, -1
        best = 0
        for other in range(len(bounds)):
            if bounds[other] < bounds[best]:
                best = other
        if bounds[best] > cutoff or bounds[best] == np.inf:
            tree.depth[0] -= 1
            continue
        bounds[best], pair[tree.varies[depth]] = np.inf, best
        machine, slot = pair[MACHINE], pair[SLOT]
        tree.slot[machine], tree.is_taken[slot] = slot, True
        if depth + 1 == len(tree.slot):
            return True
        _descend(tree, depth, machine, slot)
        _expand(tree, depth + 1, cutoff)
        nodes -= 1
    return False


@inner
def _descend(tree: SearchTree, depth: int, machine: int, slot: int) -> None:
    tree.placed_cost[depth + 1] = tree.placed_cost[depth] + tree.linear_cost[depth, machine, slot]
    for other in range(len(tree.slot)):
        if tree.slot[other] < 0:
            out, back = tree.flow[machine, other], tree.flow[other, machine]
            for at in range(len(tree.is_taken)):
                added = out * tree.distance[slot, at] + back * tree.distance[at, slot]
                tree.linear_cost[depth + 1, other, at] = tree.linear_cost[depth, other, at] + added
    for other in range(len(tree.rules.is_paired)):
        if tree.slot[other] < 0 and tree.rules.is_paired[machine, other]:
            for at in range(len(tree.is_taken)):
                if pair_violation(tree.rules, machine, other, slot, at):
                    tree.linear_cost[depth + 1, other, at] += tree.surcharge
    tree.depth[0] += 1


@inner
def _expand(tree: SearchTree, depth: int, cutoff: float) -> None:
    """Bounds a node, chooses the machine or the slot to branch on, and bounds its children."""
    rows, columns = _fill_costs(tree, depth)
    matching = tree.matching
    bound = tree.placed_cost[depth] + _match(matching, rows, columns)
    chosen, varies, fewest, room = 0, SLOT, np.inf, min(cutoff - bound, bound + 1.0)
    for row in range(rows):
        slack = 0.0
        for column in range(columns):
            matching.cost[row, column] -= matching.row_dual[row] + matching.column_dual[column]
            slack += max(0.0, room - matching.cost[row, column])
        if slack < fewest:
            chosen, fewest = row, slack
    for column in range(columns if rows == columns else 0):
        slack = 0.0
        for row in range(rows):
            slack += max(0.0, room - matching.cost[row, column])
        if slack < fewest:
            chosen, varies, fewest = column, MACHINE, slack
    tree.varies[depth], tree.pair[depth, varies] = varies, -1
    for slot in range(len(tree.is_taken)):
        tree.child_bound[depth, slot] = np.inf
    if varies == SLOT:
        tree.pair[depth, MACHINE] = tree.rows[chosen]
        for column in range(columns):
            tree.child_bound[depth, tree.columns[column]] = bound + matching.cost[chosen, column]
    else:
        tree.pair[depth, SLOT] = tree.columns[chosen]
        for row in range(rows):
            tree.child_bound[depth, tree.rows[row]] = bound + matching.cost[row, chosen]


@inner
def _fill_costs(tree: SearchTree, depth: int) -> tuple[int, int]:
    """Fills the matching with the least that each open machine can cost in each open slot."""
    rows = columns = 0
    others = len(tree.slot) - depth - 1
    for machine in range(len(tree.slot)):
        if tree.slot[machine] < 0:
            tree.rows[rows], count = machine, 0
            for other in tree.heaviest_first[machine]:
                if tree.slot[other] < 0 and other != machine:
                    tree.flows_left[rows, count] = tree.flow[machine, other]
                    count += 1
            rows += 1
    for slot in range(len(tree.is_taken)):
        if not tree.is_taken[slot]:
            tree.columns[columns], count = slot, 0
            for other in tree.nearest_first[slot]:
                if count < others and not tree.is_taken[other] and other != slot:
                    tree.distances_left[columns, count] = tree.distance[slot, other]
                    count += 1
            columns += 1
    for row in range(rows):
        for column in range(columns):
            cost = tree.linear_cost[depth, tree.rows[row], tree.columns[column]]
            for rank in range(others):
                cost += tree.flows_left[row, rank] * tree.distances_left[column, rank]
            tree.matching.cost[row, column] = cost
    return rows, columns


@inner
def _match(matching: Matching, rows: int, columns: int) -> float:
    """Returns the least total cost, by the Hungarian method with shortest augmenting paths."""
    cost, row_dual, column_dual, row_of, path_cost, predecessor, seen = matching
    for column in range(columns + 1):
        column_dual[column], row_of[column] = 0.0, -1
    for row in range(rows):
        row_dual[row], row_of[columns], end = 0.0, row, columns
        for column in range(columns + 1):
            path_cost[column], seen[column] = np.inf, False
        while row_of[end] >= 0:
            seen[end], last, step, nearest = True, row_of[end], np.inf, 0
            for column in range(columns):
                if not seen[column]:
                    reduced = cost[last, column] - row_dual[last] - column_dual[column]
                    if reduced < path_cost[column]:
                        path_cost[column], predecessor[column] = reduced, end
                    if path_cost[column] < step:
                        step, nearest = path_cost[column], column
            for column in range(columns + 1):
                if seen[column]:
                    row_dual[row_of[column]] += step
                    column_dual[column] -= step
                else:
                    path_cost[column] -= step
            end = nearest
        while end != columns:
            row_of[end], end = row_of[predecessor[end]], predecessor[end]
    return float(-column_dual[columns])
