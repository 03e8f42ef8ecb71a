"""The network LPs along the path of a depth-first search, one for each frame and axis.

A branch only adds separations to the LP of its parent, so the simplex method needs few pivots if it
goes on from the parent's basis. The child copies that basis, and appends its arcs to the parent's.
Every function takes the depth of the parent, and sets up the frame below it.
"""

from typing import NamedTuple

import numpy as np

from floorwright_workers.jit.compiled import Flags, Floats, Ints, copy_into, inline
from floorwright_workers.lp.network_simplex import FlowNetwork, clear, follow_lengths, new_network

# The frames that do not fit into so many arcs share the last place, and are solved from scratch.
_MOST_ARCS = 400_000
_BUILT, _SOLVED = range(2)


class NetworkStack(NamedTuple):
    """All arrays are by frame and axis first."""

    most_passes: int
    source: Ints  # the frame that holds the arcs, and the one that holds the basis
    has_sibling: Flags  # whether the frame still holds the basis of an earlier child of its parent
    ends: Ints  # the tails and the heads
    terms: Floats  # the lengths, and the lower and upper limits of the flows
    flows: Floats  # the flows and their directions
    x: Floats
    size: Ints
    basis: Ints  # the six arrays by node


def new_network_stack(frames: int, points: int, arcs: int) -> NetworkStack:
    net = new_network(points, arcs)
    nodes, arcs = len(net.x), len(net.tail)
    kept = min(frames + 1, 2 + _MOST_ARCS // (2 * arcs))
    return NetworkStack(
        net.most_passes,
        np.zeros((frames, 2, 2), np.int64),
        np.zeros((frames + 1, 2), np.bool_),
        np.zeros((kept, 2, 2, arcs), np.int64),
        np.zeros((kept, 2, 3, arcs)),
        np.zeros((kept, 2, 2, arcs)),
        np.zeros((kept, 2, nodes)),
        np.zeros((kept, 2, len(net.size)), np.int64),
        np.zeros((kept, 2, 6, nodes), np.int64),
    )


@inline
def last_solved(nets: NetworkStack, depth: int, axis: int) -> int:
    """Returns the frame whose LP a child can go on from, or 0 if there is none.

    That LP holds the choices of all frames before it.
    """
    return int(nets.source[depth, axis, _SOLVED]) if depth + 2 < len(nets.x) else 0


@inline
def keep_network(nets: NetworkStack, depth: int, axis: int) -> None:
    """Is for a child that leaves the LP of this axis as it is."""
    copy_into(nets.source[depth + 1, axis], nets.source[depth, axis])


@inline
def empty_network(nets: NetworkStack, depth: int, axis: int) -> FlowNetwork:
    frame = min(depth + 1, len(nets.x) - 1)
    nets.source[depth + 1, axis, _BUILT] = nets.source[depth + 1, axis, _SOLVED] = frame
    net = _network(nets, frame, frame, axis)
    clear(net)
    return net


@inline
def forget_siblings(nets: NetworkStack, depth: int) -> None:
    """Must be called before a frame's first child, if its children call `reuse_sibling`."""
    nets.has_sibling[depth + 1, 0] = nets.has_sibling[depth + 1, 1] = False


@inline
def reuse_sibling(nets: NetworkStack, net: FlowNetwork, depth: int, axis: int) -> int:
    """Is for children whose LPs differ only in the lengths of arcs, once `net` has them all.

    Returns the number of arcs that have a basis from an earlier child.
    """
    if nets.has_sibling[depth + 1, axis]:
        follow_lengths(net)
        return int(net.size[1])
    nets.has_sibling[depth + 1, axis] = depth + 2 < len(nets.x)
    return 0


@inline
def resumed_network(nets: NetworkStack, depth: int, axis: int) -> FlowNetwork:
    """Returns a copy of the LP of `last_solved`."""
    built, solved = nets.source[depth, axis, _BUILT], nets.source[depth, axis, _SOLVED]
    nets.source[depth + 1, axis, _BUILT], nets.source[depth + 1, axis, _SOLVED] = built, depth + 1
    old, new = _network(nets, built, solved, axis), _network(nets, built, depth + 1, axis)
    copy_into(new.size, old.size)
    copy_into(new.x, old.x)
    for arc in range(old.size[1]):
        new.flow[arc], new.direction[arc] = old.flow[arc], old.direction[arc]
    for row in range(nets.basis.shape[2]):
        copy_into(nets.basis[depth + 1, axis, row], nets.basis[solved, axis, row])
    return new


@inline
def _network(nets: NetworkStack, built: int, solved: int, axis: int) -> FlowNetwork:
    ends, terms = nets.ends[built, axis], nets.terms[built, axis]
    flows, basis = nets.flows[solved, axis], nets.basis[solved, axis]
    return FlowNetwork(
        nets.most_passes,
        nets.size[solved, axis],
        nets.x[solved, axis],
        ends[0],
        ends[1],
        terms[0],
        terms[1],
        terms[2],
        flows[0],
        flows[1],
        basis[0],
        basis[1],
        basis[2],
        basis[3],
        basis[4],
        basis[5],
    )
