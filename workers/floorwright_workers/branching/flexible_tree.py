"""A depth-first branch and bound for a `FlexibleProblem`. It can pause at any node.

It branches as `packing_tree` does: items get their variants one by one, and then the deepest
overlap or the most broken rule is resolved. An area or a sliding wing ties the edges together in
ways that no network can state, so its bound is the general LP of `flexible_lp`. There, an item that
is not yet placed is a free point, and no link is shorter than the variants chosen so far allow.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.branching import flexible_lp
from floorwright_workers.branching.bounding import is_kept, new_progress
from floorwright_workers.branching.flexible_lp import (
    FIXED,
    ROW_TOLERANCE,
    SHAPE,
    VARIABLES,
    FlexibleLp,
)
from floorwright_workers.branching.flexible_problem import FlexibleProblem
from floorwright_workers.branching.node_stack import (
    CHOICE,
    FIRST,
    PLACED,
    SECOND,
    new_node_stack,
    path_below,
    push,
    rank_of,
)
from floorwright_workers.core.budget import Rank
from floorwright_workers.core.flow_matrix import links_of
from floorwright_workers.jit.compiled import Floats, Ints, inline, kernel
from floorwright_workers.lp import dual_simplex
from floorwright_workers.lp.dual_simplex import LEAST, TERMS
from floorwright_workers.rules.disjunctions import END, boxes_in

# Every worker places items until there are about so many subtrees, and then keeps its own share.
_SHARED_SUBTREES = 5000
# A frame that branches on no pair has one of these as its SECOND, and that item or rule as FIRST.
_ITEM, _RULE = -1, -2
# The last box is the floor. Its start is the origin, which the rules number -1 too.
_FLOOR = -1
_SYMMETRY_ROWS = 3


class SearchTree(NamedTuple):
    rank: int
    ranks: int
    shared_levels: int
    order: Ints
    first_variant: Ints
    variant_edge: Floats
    variant_slope: Floats
    boxes_in_use: Ints
    least: Floats  # by two variants, the least distance between their centres
    least_to_item: Floats  # by variant and item
    gap: Floats
    owner: Ints  # by box, its item or FIXED
    level: Ints  # by item, the number placed once it is
    rule_level: Ints  # by rule, the number placed once all its items are
    rule_start: Ints  # by rule, its first alternative
    alternative_start: Ints  # by alternative, its first difference
    difference: Ints  # rows of an axis, a box and its end, and the other box and its end
    least_difference: Floats
    depth: Ints  # as `new_progress` describes it
    frame: Ints
    variant: Ints  # by item
    edge: Floats  # by box, axis and end, as in the problem
    slope: Floats
    position: Floats  # by box, axis and end, in the latest solution
    present: Ints  # lists the boxes that are placed or fixed
    lp: FlexibleLp


def new_tree(problem: FlexibleProblem, order: Ints, least: Floats, rank: Rank) -> SearchTree:
    """`least` comes from `least_distances`."""
    count, starts, rules = problem.items, problem.first_variant, problem.rules
    moving, level = count * problem.edge.shape[1], 1 + np.argsort(order)
    fixed = np.vstack([problem.fixed_boxes, [0.0, 0.0, *problem.floor]])
    edge = np.zeros((moving + len(fixed), 2, 2))
    edge[moving:] = np.stack([fixed[:, :2], fixed[:, :2] + fixed[:, 2:]], axis=2)
    alternatives = [one for rule in rules for one in rule.alternatives]
    rows = [row for one in alternatives for row in one]
    table = [(row.axis, row.box, row.edge == END, row.other, row.other_edge == END) for row in rows]
    last = [max(level[box % count] for box in boxes_in(rule) if box < moving) for rule in rules]
    frames = count + moving * (moving - 1) // 2 + moving * len(fixed) + len(rules) + 2
    least_to_item = np.minimum.reduceat(least, starts[:-1], axis=1)
    subtrees = np.cumprod(np.diff(starts)[order] * (1.0 + 4 * np.arange(count)))
    lp = _new_lp(
        problem, np.minimum.reduceat(least_to_item, starts[:-1]), frames, 4 * moving + len(rows)
    )
    if problem.mirrors and count > 1:
        _break_symmetry(lp, order[0], order[1], problem.turns)
    return SearchTree(
        rank.index,
        rank.count,
        min(count, 1 + int(np.searchsorted(subtrees, _SHARED_SUBTREES))),
        order,
        starts,
        np.ascontiguousarray(problem.edge),
        np.ascontiguousarray(problem.slope),
        problem.boxes_in_use,
        least,
        least_to_item,
        np.ascontiguousarray(problem.gap),
        np.append(np.arange(moving) % count, np.full(len(fixed), FIXED)),
        level,
        np.array(last, np.int64),
        np.cumsum([0, *(len(rule.alternatives) for rule in rules)]),
        np.cumsum([0, *map(len, alternatives)]),
        np.array(table, np.int64).reshape(-1, 5),
        np.array([row.least for row in rows], np.float64),
        new_progress(),
        new_node_stack(frames, order[0], 0),
        np.zeros(count, np.int64),
        edge,
        np.zeros_like(edge),
        edge.copy(),
        np.zeros(len(edge), np.int64),
        lp,
    )


def _new_lp(problem: FlexibleProblem, least: Floats, frames: int, rows: int) -> FlexibleLp:
    """`least` is by two items. The stack gets room for so many rows, and for three a frame."""
    count, links = problem.items, np.sort(np.stack(links_of(problem.weight), axis=1), axis=1)
    one, other = links[links[:, 0] < count].T
    ends = np.vstack([np.zeros((count, 2)), problem.fixed_ends])
    low = np.hstack([np.zeros((count, 2)), problem.shape_range[0]])
    high = np.hstack([np.tile(problem.floor, (count, 1)), problem.shape_range[1]])
    shortest = np.pad(least, (0, len(problem.fixed_ends)))[one, other]
    longest = np.maximum(shortest, (problem.floor + np.abs(ends[other])).sum(axis=1))
    cost = np.append(np.zeros(low.size), problem.weight[one, other])
    rows += 3 * frames + _SYMMETRY_ROWS + 1
    return FlexibleLp(
        flexible_lp.MOST_PIVOTS * len(cost),
        problem.is_euclidean,
        problem.least_product,
        np.stack([one, np.where(other < count, other, FIXED)], axis=1),
        ends[other],
        np.zeros(frames, np.int64),
        np.zeros((rows, TERMS), np.int64),
        np.zeros((rows, TERMS + 1)),
        np.zeros(frames),
        dual_simplex.new_bases(frames, cost, np.append(low, shortest), np.append(high, longest)),
    )


def _break_symmetry(lp: FlexibleLp, first: int, second: int, turns: bool) -> None:
    """The second item lies to the right of the first and above it, and more to the right."""
    lp.rows[0] = _SYMMETRY_ROWS - (not turns)
    lp.column[:_SYMMETRY_ROWS, :4] = np.add.outer(
        [VARIABLES * second, VARIABLES * first], [0, 1]
    ).flat
    lp.factor[:_SYMMETRY_ROWS, :4] = [[1, 0, -1, 0], [0, 1, 0, -1], [1, -1, -1, 1]]


def leaf(tree: SearchTree) -> tuple[float, Floats, Floats]:
    """Returns the bound where `explore` stopped, and by item its centre and shape variables."""
    frame = tree.depth[0] + 1
    z = tree.lp.bases.z[frame, : VARIABLES * len(tree.order)].reshape(-1, VARIABLES)
    return float(tree.lp.bound[frame]), z[:, :SHAPE], z[:, SHAPE:]


@kernel
def explore(tree: SearchTree, threshold: float, nodes: int) -> bool:
    """Visits about `nodes`. Returns True at a layout that costs no more than `threshold`."""
    frame, last, lp = tree.frame, tree.depth[1] + nodes, tree.lp
    if tree.depth[1] == 0:
        dual_simplex.start_basis(lp.bases, 0)
    while tree.depth[0] >= 0 and tree.depth[1] < last:
        depth = tree.depth[0]
        frame[depth, CHOICE] += 1
        first, second, choice = frame[depth, FIRST], frame[depth, SECOND], frame[depth, CHOICE]
        starts = tree.first_variant if second == _ITEM else tree.rule_start
        if choice >= (4 if second >= 0 else starts[first + 1] - starts[first]):
            tree.depth[0] -= 1
            continue
        placed = frame[depth, PLACED] + (second == _ITEM)
        is_shared_out = second == _ITEM and placed == tree.shared_levels
        if is_shared_out and rank_of(path_below(frame, depth), tree.ranks) != tree.rank:
            continue
        tree.depth[1] += 1
        flexible_lp.inherit(lp, depth + 1)
        if second >= 0:
            _separate(tree, depth + 1, first, second, choice)
        elif second == _RULE:
            _keep_alternative(tree, depth + 1, starts[first] + choice)
        elif _place(tree, depth + 1, first, starts[first] + choice) > threshold:
            continue
        dual_simplex.inherit_basis(lp.bases, depth + 1)
        # Only what looks like a leaf is worth the many tangents of an exact solve.
        for attempt in range(2):
            if not is_kept(flexible_lp.solve(lp, depth + 1, threshold, attempt == 0), tree.depth):
                break
            first, second = _worst_violation(tree, depth + 1, placed)
            if second != _ITEM or placed < len(tree.order):
                first = tree.order[placed] if second == _ITEM else first
                tree.depth[0] = push(frame, depth, first, second, placed)
                break
            if attempt:
                return True
    return False


@inline
def _place(tree: SearchTree, frame: int, item: int, variant: int) -> float:
    """Gives an item its variant, and returns what the links cost at their least lengths."""
    lp, count = tree.lp, len(tree.order)
    tree.variant[item], low, total = variant, lp.bases.low[frame], 0.0
    for link in range(len(lp.link)):
        one, other, at = lp.link[link, 0], lp.link[link, 1], VARIABLES * count + link
        if other != FIXED and item in (one, other):
            partner = one + other - item
            is_placed = tree.level[partner] < tree.level[item]
            low[at] = (
                tree.least[variant, tree.variant[partner]]
                if is_placed
                else tree.least_to_item[variant, partner]
            )
        total += lp.bases.cost[at] * low[at]
    for part in range(tree.variant_edge.shape[1]):
        box = part * count + item
        for axis in range(2):
            for end in range(2):
                tree.edge[box, axis, end] = tree.variant_edge[variant, part, axis, end]
                tree.slope[box, axis, end] = tree.variant_slope[variant, part, axis, end]
            if part < tree.boxes_in_use[variant]:
                _keep_ahead(tree, frame, axis, box, 0, _FLOOR, 0, 0.0)
                _keep_ahead(tree, frame, axis, _FLOOR, 1, box, 1, 0.0)
    return total


@inline
def _separate(tree: SearchTree, frame: int, first: int, second: int, side: int) -> None:
    """Boxes that are separated in y go on overlapping in x, which keeps the branches apart."""
    before, after = (second, first) if side % 2 else (first, second)
    gap = tree.gap[first, second]
    _keep_ahead(tree, frame, side // 2, after, 0, before, 1, gap)
    if side // 2:
        _keep_ahead(tree, frame, 0, before, 1, after, 0, -gap)
        _keep_ahead(tree, frame, 0, after, 1, before, 0, -gap)


@inline
def _keep_alternative(tree: SearchTree, frame: int, alternative: int) -> None:
    for at in range(tree.alternative_start[alternative], tree.alternative_start[alternative + 1]):
        row = tree.difference[at]
        _keep_ahead(tree, frame, row[0], row[1], row[2], row[3], row[4], tree.least_difference[at])


@inline
def _keep_ahead(
    tree: SearchTree,
    frame: int,
    axis: int,
    box: int,
    end: int,
    other: int,
    other_end: int,
    least: float,
) -> None:
    """Adds the row that keeps an end of a box at least so far beyond an end of another."""
    column, factor = tree.lp.column[tree.lp.rows[frame]], tree.lp.factor[tree.lp.rows[frame]]
    tree.lp.rows[frame] += 1
    factor[LEAST] = least - tree.edge[box, axis, end] + tree.edge[other, axis, other_end]
    for term, one, its_end, sign in ((0, box, end, 1.0), (2, other, other_end, -1.0)):
        centre = VARIABLES * max(0, tree.owner[one]) + axis
        column[term], factor[term] = centre, sign * (tree.owner[one] != FIXED)
        column[term + 1], factor[term + 1] = centre + SHAPE, sign * tree.slope[one, axis, its_end]


@inline
def _worst_violation(tree: SearchTree, frame: int, placed: int) -> tuple[int, int]:
    """Returns the FIRST and SECOND of the next frame. The latter is `_ITEM` if all is kept."""
    first, second, worst, position = -1, _ITEM, 2 * ROW_TOLERANCE, tree.position
    moving, present = _locate(tree, tree.lp.bases.z[frame], placed)
    for at in range(moving):
        one = tree.present[at]
        for other in tree.present[at + 1 : present]:
            deep = np.inf
            for axis in range(2):
                deep = min(deep, position[one, axis, 1] - position[other, axis, 0])
                deep = min(deep, position[other, axis, 1] - position[one, axis, 0])
            if deep + tree.gap[one, other] > worst and tree.owner[one] != tree.owner[other]:
                first, second, worst = one, other, deep + tree.gap[one, other]
    for rule in range(len(tree.rule_level)):
        missing = _shortfall(tree, rule) if tree.rule_level[rule] <= placed else 0.0
        if missing > worst:
            first, second, worst = rule, _RULE, missing
    return first, second


@inline
def _locate(tree: SearchTree, z: Floats, placed: int) -> tuple[int, int]:
    """Fills in `position` and `present`. Returns the numbers of placed boxes and of all."""
    count, parts, listed = len(tree.order), tree.variant_edge.shape[1], 0
    for item in tree.order[:placed]:
        for part in range(parts):
            box = tree.present[listed] = part * count + item
            listed += part < tree.boxes_in_use[tree.variant[item]]
            for axis in range(2):
                centre, shape = z[VARIABLES * item + axis], z[VARIABLES * item + SHAPE + axis]
                for end in range(2):
                    moved = tree.edge[box, axis, end] + shape * tree.slope[box, axis, end]
                    tree.position[box, axis, end] = centre + moved
    fixed = len(tree.gap) - parts * count
    for at in range(fixed):
        tree.present[listed + at] = parts * count + at
    return listed, listed + fixed


@inline
def _shortfall(tree: SearchTree, rule: int) -> float:
    """Returns how much the nearest alternative lacks."""
    least, starts = np.inf, tree.alternative_start
    for alternative in range(tree.rule_start[rule], tree.rule_start[rule + 1]):
        missing = 0.0
        for at in range(starts[alternative], starts[alternative + 1]):
            row = tree.difference[at]
            ahead = tree.position[row[1], row[0], row[2]] - tree.position[row[3], row[0], row[4]]
            missing = max(missing, tree.least_difference[at] - ahead)
        least = min(least, missing)
    return least
