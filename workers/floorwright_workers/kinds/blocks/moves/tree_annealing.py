"""Simulated annealing over slicing trees, as in Wong and Liu (1986) and Tam (1992).

A move lays out again only the subtree that it changes. A cell that is too narrow, that loses
too much to an obstacle, that does not hold its fixed box, or that breaks a rule of the site, is
allowed at a penalty, whose weight adapts.

The moves are inlined, because a call would copy the whole state.
"""

import math
from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Flags, Floats, Ints, inline, kernel
from floorwright_workers.jit.rng import Rng, metropolis_threshold, randint, uniform
from floorwright_workers.kinds.blocks.moves.cell_rules import (
    CellRules,
    keep_cells,
    restore_cells,
    try_cells,
)
from floorwright_workers.kinds.blocks.moves.cells import (
    Cells,
    end_move,
    exchange_cost,
    move,
    trial_cost,
)
from floorwright_workers.kinds.blocks.moves.obstacles import Obstacles, free_share, meet, trim
from floorwright_workers.kinds.blocks.moves.slicing_tree import (
    AXIS,
    HIGH,
    LOW,
    PARENT,
    TINY_AREA,
    SlicingTree,
    attach,
    common_ancestor,
    keeps_its_bays,
    relink,
    resize,
    root,
    side_of,
    undo,
    update_areas,
)
from floorwright_workers.search.adaptive_penalty import (
    COST,
    PENALTY_WEIGHT,
    VIOLATION,
    adapt_penalty_weight,
    is_best,
)

# These are the odds of the moves, added up. The remaining moves transfer empty floor between two
# leaves, or turn a cut where there is no empty floor.
_SWAP_SIMILAR, _SWAP_LEAVES, _SWAP_SUBTREES, _REGRAFT, _TURN = 0.2, 0.25, 0.45, 0.77, 0.84
# Departments are similar if their ranks by area differ by at most a few, plus one in so many.
_SIMILAR_RANKS, _DEPARTMENTS_A_RANK = 3, 6
_NEAR_ODDS = 0.8  # The second node of a move is near the first with these odds.
# A near node is found by climbing up to so many levels, and descending each with these odds.
_MOST_LEVELS_UP, _DESCENT_ODDS = 4, 0.8
# A swap along a flow follows a second one with these odds. Either end then climbs with these.
_SECOND_FLOW_ODDS, _CLIMB_ODDS = 0.4, 0.3
_ANY_LEAF_ODDS = 0.5  # With these odds, movable departments take part in a transfer of floor.
_TRANSFER_EXCESS = 1.2  # As it exceeds one, some transfers take all of a leaf's empty floor.
_OBSTACLE_FACTOR = 2.0  # Area that is lost to an obstacle is harder to regain than a margin.
_NODES_A_RULE = 2  # Measuring a rule takes as long as laying out so many nodes.
_SHIFT_SAVING = 0.5  # See `_least_swap_cost`.
_LEAST_COST_AFTER_A_MOVE = 0.9  # Hardly any move lowers the cost below this share.


class AnnealingState(NamedTuple):
    movable: int
    flow_odds: float  # that a swap or a regraft follows a flow
    # A move that changes a subtree of more than this area is tried the less often the larger it is.
    usual_area: float
    screens_swaps: bool  # whether a swap of two departments is estimated before it is laid out
    min_side: Floats  # [movable department], with its margins
    area: Floats  # [movable department], without them
    obstacles: Obstacles
    fixed_boxes: Floats  # those that have a leaf, with their margins
    fixed_centres: Floats
    holds_floor: Flags  # [leaf], whether its cell may take empty floor
    min_area: Floats  # [leaf]
    by_area: Ints  # the movable departments, smallest first
    trial_box: Floats  # [node], after the move
    visited: Ints  # the nodes of the subtree that was laid out
    violation: Floats  # [leaf]
    trial_violation: Floats  # [leaf], after the move
    totals: Floats  # as in `adaptive_penalty`
    best_box: Floats  # [leaf], its cell and then its area in the tree
    rules: CellRules
    rng: Rng


@kernel
def anneal(
    tree: SlicingTree,
    cells: Cells,
    state: AnnealingState,
    temperature: float,
    allowed: float,
    adaptation: float,
    moves: int,
) -> int:
    """Keeps the violation near `allowed`, and returns the number of nodes that it laid out."""
    totals, visits, rules = state.totals, 0, state.rules
    broken = 0.0  # the part of the violation that is due to the rules of the site
    for turn in range(moves + 1):
        if turn == 0:  # Laying out the whole tree also clears the rounding errors.
            top = _begin(tree, state, root(tree))
            totals[VIOLATION], ceiling = 0.0, np.inf
            for leaf in range(tree.leaves):
                totals[VIOLATION] += state.violation[leaf]
            for rule in range(len(rules.missing)):
                rules.missing[rule] = 0.0
        else:
            slack = totals[PENALTY_WEIGHT] * totals[VIOLATION]
            slack += metropolis_threshold(state.rng, temperature)
            top, ceiling = _propose(tree, cells, state, slack), totals[COST] + slack
            if top >= 0 and tree.area[top] * uniform(state.rng) > state.usual_area:
                top = -1
        adapt_penalty_weight(totals, turn, allowed, adaptation)
        if top < 0 or not keeps_its_bays(tree):
            undo(tree)
            continue
        count, violation = _lay_out(tree, cells, state, top)
        visits += count
        violation, cost = max(0.0, totals[VIOLATION] - broken + violation), np.inf
        # A move whose penalty alone outweighs any likely gain is refused without its flow cost.
        if _LEAST_COST_AFTER_A_MOVE * totals[COST] + totals[PENALTY_WEIGHT] * violation < ceiling:
            cost = trial_cost(cells, totals[COST])
        keep = cost + totals[PENALTY_WEIGHT] * violation < ceiling
        # Only a move that would be kept if it mended every rule is measured against the rules.
        if keep and len(rules.missing):
            nodes = state.visited[:count]
            touched, change = try_cells(rules, state.trial_box, nodes, state.movable)
            visits += _NODES_A_RULE * touched
            violation += max(0.0, broken + change)
            keep = cost + totals[PENALTY_WEIGHT] * violation < ceiling
            if keep:
                broken = max(0.0, broken + change)
                keep_cells(rules, touched)
            else:
                restore_cells(rules, touched, tree.box, nodes, state.movable)
        end_move(cells, keep)
        if keep:
            totals[COST], totals[VIOLATION] = cost, violation
            _commit(tree, state, count)
        else:
            undo(tree)
    return visits


@inline
def _begin(tree: SlicingTree, state: AnnealingState, node: int) -> int:
    """Notes the box of the subtree that is about to change, in the row of the sentinel."""
    for column in range(4):
        state.trial_box[len(tree.link) - 1, column] = tree.box[node, column]
    return node


@inline
def _lay_out(tree: SlicingTree, cells: Cells, state: AnnealingState, top: int) -> tuple[int, float]:
    """Lays out the subtree, and returns the number of its nodes and the change in violation."""
    box, visited, link, obstacles = state.trial_box, state.visited, tree.link, state.obstacles
    for column in range(4):
        box[top, column] = box[len(link) - 1, column]
    visited[0], count, index, change = top, 1, 0, 0.0
    while index < count:
        node = np.uint64(visited[index])
        index += 1
        met = 0
        if len(obstacles.edges):
            met = meet(
                obstacles, box, int(node), len(link) - 1 if index == 1 else link[node, PARENT]
            )
            if met and node < state.movable:
                trim(obstacles.part, met, box, int(node))
        x, y, width, height = box[node, 0], box[node, 1], box[node, 2], box[node, 3]
        if node >= tree.leaves:
            low, high = np.uint64(link[node, LOW]), np.uint64(link[node, HIGH])
            share = tree.area[low] / (tree.area[node] + TINY_AREA)
            if met:
                share = free_share(obstacles.part, met, box, int(node), link[node, AXIS], share)
            upright = link[node, AXIS] == 0
            step_x, step_y = width * share * upright, height * share * (not upright)
            box[low, 0], box[low, 1] = x, y
            box[low, 2], box[low, 3] = step_x if upright else width, height if upright else step_y
            box[high, 0], box[high, 1] = x + step_x, y + step_y
            box[high, 2], box[high, 3] = width - step_x, height - step_y
            visited[count], visited[count + 1] = low, high
            count += 2
            continue
        violation, at = 0.0, np.int64(node) - state.movable
        if at < 0:
            violation = max(0.0, state.min_side[node] - min(width, height))
            gap = 2 * state.rules.margin
            if gap > 0 or met:
                lacking = state.area[node] - max(0.0, width - gap) * max(0.0, height - gap)
                factor = _OBSTACLE_FACTOR if met else 1.0
                violation += max(0.0, lacking) / math.sqrt(state.area[node]) * factor
        elif at < len(state.fixed_boxes):
            violation = _protrusion(x, width, state.fixed_boxes[at, 0], state.fixed_boxes[at, 2])
            violation += _protrusion(y, height, state.fixed_boxes[at, 1], state.fixed_boxes[at, 3])
            x, y, width, height = state.fixed_centres[at, 0], state.fixed_centres[at, 1], 0.0, 0.0
        move(cells, visited[index - 1], x + width / 2, y + height / 2)
        state.trial_violation[node] = violation
        change += violation - state.violation[node]
    return count, change


@inline
def _protrusion(start: float, size: float, own_start: float, own_size: float) -> float:
    """Returns how far a fixed box sticks out of its cell along one axis."""
    return max(0.0, start - own_start) + max(0.0, own_start + own_size - start - size)


@inline
def _commit(tree: SlicingTree, state: AnnealingState, count: int) -> None:
    totals, tree.counters[0] = state.totals, 0
    for index in range(count):
        node = np.uint64(state.visited[index])
        for column in range(4):
            tree.box[node, column] = state.trial_box[node, column]
        if node < tree.leaves:
            state.violation[node] = state.trial_violation[node]
    if is_best(totals):
        for row in range(tree.leaves):
            for column in range(4):
                state.best_box[row, column] = tree.box[row, column]
            state.best_box[row, 4] = tree.area[row]


@inline
def _propose(tree: SlicingTree, cells: Cells, state: AnnealingState, slack: float) -> int:
    """Makes a random move, which may raise the cost by `slack`.

    Returns the top of what changed, or -1 if the move is impossible or hopeless.
    """
    rng, nodes, draw = state.rng, len(tree.link) - 1, uniform(state.rng)
    one, other = randint(rng, tree.leaves), randint(rng, tree.leaves)
    if draw < _REGRAFT and uniform(rng) < state.flow_odds:
        one, other = _along_a_flow(tree, cells, state, draw < _SWAP_SUBTREES)
    elif draw < _SWAP_SIMILAR:
        rank = randint(rng, state.movable)
        similar = (
            rank
            + 1
            + int(uniform(rng) ** 2 * (_SIMILAR_RANKS + state.movable / _DEPARTMENTS_A_RANK))
        )
        one, other = state.by_area[rank], state.by_area[min(similar, state.movable - 1)]
    elif draw >= _SWAP_LEAVES:
        one = randint(rng, nodes)
        other = _near(tree, rng, one) if uniform(rng) < _NEAR_ODDS else randint(rng, nodes)
    if draw < _SWAP_SUBTREES:
        is_screened = state.screens_swaps and max(one, other) < state.movable
        if is_screened and _least_swap_cost(tree, cells, state, one, other) > slack:
            return -1
        return _swap(tree, state, one, other)
    if draw < _REGRAFT:
        return _regraft(tree, state, one, other)
    if draw < _TURN or tree.leaves < state.movable + 2:
        return _turn(tree, state, one if one >= tree.leaves else tree.link[one, PARENT])
    return _transfer_area(tree, state)


@inline
def _least_swap_cost(
    tree: SlicingTree, cells: Cells, state: AnnealingState, one: int, other: int
) -> float:
    """Estimates from below what a swap of two departments costs, without laying it out.

    Their difference in area also shifts the cells between them. That can save about its share of
    the cost, times their distance as a share of the floor's side.
    """
    change, apart = exchange_cost(cells, one, other)
    whole = tree.area[root(tree)]
    shifted = abs(tree.area[one] - tree.area[other]) / whole * apart / math.sqrt(whole)
    return float(change - _SHIFT_SAVING * shifted * state.totals[COST])


@inline
def _along_a_flow(
    tree: SlicingTree, cells: Cells, state: AnnealingState, is_swap: bool
) -> tuple[int, int]:
    """Draws two nodes that lie near each other on the floor, though perhaps not in the tree."""
    rng = state.rng
    one = other = randint(rng, state.movable)
    for _ in range(1 + (is_swap and uniform(rng) < _SECOND_FLOW_ODDS)):
        first, end = np.int64(cells.link_start[other]), np.int64(cells.link_start[other + 1])
        if end > first:
            partner = np.int64(cells.link_other[first + randint(rng, int(end - first))])
            other = int(partner) if partner < tree.leaves else other
    while uniform(rng) < _CLIMB_ODDS and one != root(tree):
        one = tree.link[one, PARENT]
    while uniform(rng) < _CLIMB_ODDS and other != root(tree):
        other = tree.link[other, PARENT]
    return one, other


@inline
def _near(tree: SlicingTree, rng: Rng, node: int) -> int:
    for _ in range(1 + randint(rng, _MOST_LEVELS_UP)):
        if node != root(tree):
            node = tree.link[node, PARENT]
    while node >= tree.leaves and uniform(rng) < _DESCENT_ODDS:
        node = tree.link[node, randint(rng, 2)]
    return node


@inline
def _swap(tree: SlicingTree, state: AnnealingState, one: int, other: int) -> int:
    top = common_ancestor(tree, one, other)
    if top in (one, other):
        return -1
    parent, side = tree.link[one, PARENT], side_of(tree, one)
    attach(tree, one, tree.link[other, PARENT], side_of(tree, other))
    attach(tree, other, parent, side)
    update_areas(tree, parent, top)
    update_areas(tree, tree.link[one, PARENT], top)
    return _begin(tree, state, top)


@inline
def _regraft(tree: SlicingTree, state: AnnealingState, node: int, target: int) -> int:
    """Prunes `node` together with its parent's cut, and regrafts it beside `target`."""
    link, cut = tree.link, tree.link[node, PARENT]
    top = common_ancestor(tree, node, target)
    if top == node or target == cut:
        return -1
    _begin(tree, state, top)
    above, above_side, former = link[top, PARENT], side_of(tree, top), link[cut, PARENT]
    attach(tree, link[cut, 1 - side_of(tree, node)], former, side_of(tree, cut))
    attach(tree, cut, link[target, PARENT], side_of(tree, target))
    side = randint(state.rng, 2)
    attach(tree, node, cut, side)
    attach(tree, target, cut, 1 - side)
    relink(tree, cut, AXIS, randint(state.rng, 2))
    update_areas(tree, former, above)
    update_areas(tree, cut, above)
    return int(link[above, above_side])


@inline
def _turn(tree: SlicingTree, state: AnnealingState, top: int) -> int:
    """Turns or mirrors one cut, or all cuts of a subtree."""
    link, stack, draw = tree.link, tree.stack, randint(state.rng, 8)
    if top == len(link) - 1:
        return -1
    # Draws 0 to 3 change one cut, and 4 to 7 all cuts below it too. Of these, 0, 1 and 4 turn,
    # 2 and 5 turn and mirror, and the others only mirror.
    deep, turns, mirrored = draw >= 4, draw in (0, 1, 2, 4, 5), link[top, AXIS]
    if draw >= 5:
        mirrored = randint(state.rng, 2)
    stack[0], size = top, 1
    while size:
        size -= 1
        node = stack[size]
        low, high = link[node, LOW], link[node, HIGH]
        if link[node, AXIS] == mirrored and draw not in (0, 1, 4):
            relink(tree, node, LOW, high)
            relink(tree, node, HIGH, low)
        if turns:
            relink(tree, node, AXIS, 1 - link[node, AXIS])
        for child in (low, high):
            if deep and child >= tree.leaves:
                stack[size] = child
                size += 1
    return _begin(tree, state, top)


@inline
def _transfer_area(tree: SlicingTree, state: AnnealingState) -> int:
    """Moves empty floor from one leaf to another, often among dummies and fixed boxes."""
    rng, count = state.rng, tree.leaves - state.movable
    one, other = state.movable + randint(rng, count), state.movable + randint(rng, count)
    if uniform(rng) < _ANY_LEAF_ODDS:
        one = randint(rng, tree.leaves)
        other = randint(rng, tree.leaves) if uniform(rng) < _ANY_LEAF_ODDS else other
    amount = (tree.area[one] - state.min_area[one]) * min(1.0, _TRANSFER_EXCESS * uniform(rng) ** 2)
    if one == other or amount <= 0 or not state.holds_floor[other]:
        return -1
    top = common_ancestor(tree, one, other)
    resize(tree, one, tree.area[one] - amount)
    resize(tree, other, tree.area[other] + amount)
    update_areas(tree, tree.link[one, PARENT], top)
    update_areas(tree, tree.link[other, PARENT], top)
    return _begin(tree, state, top)
