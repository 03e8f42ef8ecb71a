"""Lets a slicing tree cut around obstacles, which here include the fixed departments.

A cut divides the *free* area of its box, and may run through an obstacle. A leaf then keeps the
largest part of its cell that is clear of obstacles. So no move has to carry an obstacle through the
tree, and what a department loses shrinks steadily as a cut nears an obstacle's edge.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Floats, Indices, inline

_TOUCHING = 1e-9  # A box that reaches no further into an obstacle only touches it.


class Obstacles(NamedTuple):
    edges: Floats  # [obstacle], as left, bottom, right and top. No two overlap.
    met: Indices  # [node], the obstacles that its box meets. The last row lists all of them.
    met_count: Indices  # [node], how many those are
    part: Floats  # [place in a row of `met`], the edges of what lies within the latest box


def new_obstacles(edges: Floats, nodes: int) -> Obstacles:
    met = np.tile(np.arange(len(edges), dtype=np.uint32), (nodes, 1))
    return Obstacles(edges, met, np.full(nodes, len(edges), np.uint32), np.zeros_like(edges))


def disjoint_edges(boxes: Floats) -> Floats:
    """Returns the edges of rectangles that cover the same floor as these boxes, but only once."""
    result: list[Floats] = []
    for edges in np.hstack([boxes[:, :2], boxes[:, :2] + boxes[:, 2:]]):
        parts = [edges] if (edges[2:] > edges[:2]).all() else []
        earlier = np.reshape(result, (-1, 4))
        meets = np.minimum(earlier[:, 2:], edges[2:]) > np.maximum(earlier[:, :2], edges[:2])
        for other in earlier[meets.all(axis=1)]:
            parts = [rest for part in parts for rest in _without(part, other)]
        result += parts
    return np.reshape(result, (-1, 4))


def _without(edges: Floats, other: Floats) -> list[Floats]:
    if (np.minimum(edges[2:], other[2:]) <= np.maximum(edges[:2], other[:2])).any():
        return [edges]
    rest, parts = edges.copy(), []
    for side in range(4):
        if (other[side] - rest[side]) * (1 if side < 2 else -1) > 0:
            parts.append(rest.copy())
            parts[-1][(side + 2) % 4] = rest[side] = other[side]
    return parts


@inline
def meet(obstacles: Obstacles, box: Floats, node: int, parent: int) -> int:
    """Lists those of the parent's obstacles that the node's box meets, and returns their number."""
    edges, part, count = obstacles.edges, obstacles.part, 0
    x, y = box[node, 0], box[node, 1]
    for index in range(obstacles.met_count[parent]):
        one = obstacles.met[parent, index]
        left, right = max(x, edges[one, 0]), min(x + box[node, 2], edges[one, 2])
        bottom, top = max(y, edges[one, 1]), min(y + box[node, 3], edges[one, 3])
        at = np.uint64(count)
        obstacles.met[node, at] = one
        part[at, 0], part[at, 1], part[at, 2], part[at, 3] = left, bottom, right, top
        count += min(right - left, top - bottom) > _TOUCHING
    obstacles.met_count[node] = count
    return count


@inline
def free_share(part: Floats, count: int, box: Floats, node: int, axis: int, share: float) -> float:
    """Returns the share of the box's side up to which lies this share of its free area."""
    start, length, breadth = box[node, axis], box[node, 2 + axis], box[node, 3 - axis]
    wanted, at, end = length * breadth, start, start + length
    for one in range(count):
        wanted -= (part[one, 2] - part[one, 0]) * (part[one, 3] - part[one, 1])
    wanted *= share
    while at < end:
        free, until = breadth, end  # The free breadth is the same from `at` to `until`.
        for one in range(count):
            low, high = part[one, axis], part[one, 2 + axis]
            free -= (part[one, 3 - axis] - part[one, 1 - axis]) * ((low <= at) & (at < high))
            until = min(until, low if low > at else high if high > at else end)
        if free > _TOUCHING and free * (until - at) >= wanted:
            return float((at + wanted / free - start) / length)
        wanted, at = wanted - free * (until - at), until
    return 1.0


@inline
def trim(part: Floats, count: int, box: Floats, leaf: int) -> None:
    """Cuts each obstacle off a cell, on the side that leaves the most free area."""
    left, bottom = box[leaf, 0], box[leaf, 1]
    right, top = left + box[leaf, 2], bottom + box[leaf, 3]
    for one in range(count):
        across = min(right, part[one, 2]) - max(left, part[one, 0])
        if min(across, min(top, part[one, 3]) - max(bottom, part[one, 1])) > _TOUCHING:
            most, best = -np.inf, (left, bottom, right, top)
            for rest in (
                (left, bottom, max(left, part[one, 0]), top),
                (left, bottom, right, max(bottom, part[one, 1])),
                (min(right, part[one, 2]), bottom, right, top),
                (left, min(top, part[one, 3]), right, top),
            ):
                free = (rest[2] - rest[0]) * (rest[3] - rest[1])
                for other in range(one + 1, count):
                    wide = max(0.0, min(rest[2], part[other, 2]) - max(rest[0], part[other, 0]))
                    free -= wide * max(
                        0.0, min(rest[3], part[other, 3]) - max(rest[1], part[other, 1])
                    )
                if free > most:
                    most, best = free, rest
            left, bottom, right, top = best
    box[leaf, 0], box[leaf, 1], box[leaf, 2], box[leaf, 3] = (
        left,
        bottom,
        right - left,
        top - bottom,
    )
