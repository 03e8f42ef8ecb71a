"""The order in which a tree places its items. It must be the same on every worker."""

import numpy as np

from floorwright_workers.jit.compiled import Floats, Ints

# Links to the items that are not yet placed count with this weight, which only breaks ties.
_LOOK_AHEAD = 0.01


def item_order(weight: Floats, size: Floats, count: int, has_ports: bool = False) -> Ints:
    """Puts large and busy items first, each linked as strongly as can be to those before it.

    `weight` and `size` are by end of a flow, and the `count` items come before the fixed ends.
    Without ports an item's size lengthens each of its links, so it counts once more.
    """
    strength, order = (weight * (size + size[:, None]))[:, :count], list[int]()
    while len(order) < count:
        tie = strength[order].sum(axis=0) + strength[count:].sum(axis=0)
        tie += _LOOK_AHEAD * strength.sum(axis=0)
        tie *= 1.0 if has_ports else size[:count]
        tie[order] = -1
        order.append(int(tie.argmax()))
    return np.array(order)
