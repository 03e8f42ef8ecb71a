"""Items whose shapes vary continuously: blocks of a given area, and departments with a wing.

An item has a centre, a variant, and on each axis a *shape variable*: a block's half size, or the
slide of a wing. The edges of its boxes are linear in that variable. Of n items, item i has the
boxes i, n + i and so on, and the fixed boxes follow those of the items.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.rules.disjunctions import Disjunction


@dataclass(frozen=True)
class FlexibleProblem:
    floor: Floats
    first_variant: Ints  # by item, and the number of all variants at the end
    # By variant, box, axis and end: where an edge lies from the centre if the shape variable is 0,
    # and how far it moves with that variable. A box that a variant lacks is a copy of its first.
    edge: Floats
    slope: Floats
    boxes_in_use: Ints  # by variant
    shape_range: Floats  # the least and the greatest value of a shape variable, by item and axis
    least_product: Floats  # by item, of its two shape variables; 0 if there is no such limit
    size: Floats  # by item, a typical length
    fixed_boxes: Floats  # rows of left, bottom, width and height
    gap: Floats  # by two boxes, their least gap
    fixed_ends: Floats  # where the ends of flows lie that follow the items
    weight: Floats  # by two ends
    rules: Sequence[Disjunction]
    is_euclidean: bool = False  # It needs boxes that are centred on their items.
    # These say which images of a layout are layouts too. The second counts only with the first.
    mirrors: bool = False
    turns: bool = False  # a quarter turn

    @property
    def items(self) -> int:
        return len(self.size)

    def among_fixed(self) -> float:
        """Returns the cost of the flows between two fixed ends."""
        span = self.fixed_ends[:, None] - self.fixed_ends
        length = np.linalg.norm(span, 2 if self.is_euclidean else 1, axis=2)
        return float((length * self.weight[self.items :, self.items :]).sum() / 2)
