"""The form of a slot problem that the search works on, with what is known of its geometry."""

from dataclasses import dataclass
from itertools import chain, product

import numpy as np

from floorwright_workers.core.scale import rounded
from floorwright_workers.jit.compiled import Floats, Ints
from floorwright_workers.kinds.slots.encoding import Encoding
from floorwright_workers.kinds.slots.instance import Instance, Qap

_NOISE = 1e-9  # Lengths are equal if they differ by this much. The longest is about 1.


@dataclass(frozen=True)
class SearchForm:
    qap: Qap
    spots: Floats | None  # the coordinates of the slots, if the distances are rectilinear
    is_exchanged: bool = False  # whether machines and slots have changed roles

    def converted(self, slot: Encoding) -> Encoding:
        """Converts a solution from the instance to this form, or back."""
        return np.argsort(slot) if self.is_exchanged else slot

    def mirror_images(self) -> list[Ints]:
        """Returns the permutations of the slots that change no cost, the identity first."""
        images = [np.arange(self.qap.slots)]
        if self.spots is None or self.qap.linear_cost.any():
            return images
        centred = self.spots - (self.spots.min(axis=0) + self.spots.max(axis=0)) / 2
        steps = np.round(centred / _NOISE)
        order = np.lexsort(steps.T)
        for axes, *signs in list(product(([0, 1], [1, 0]), (1, -1), (1, -1)))[1:]:
            image = steps[:, axes] * signs
            if np.array_equal(image[its_order := np.lexsort(image.T)], steps[order]):
                images.append(order[np.argsort(its_order)])
        return images


def search_form(instance: Instance) -> SearchForm:
    """Many QAPLIB files give the distances first, so that they arrive here as the flows."""
    free = instance.free
    spots = _coordinates(free.distance) if instance.spots is None else instance.spots
    may_exchange = free.machines == free.slots and not instance.rules.restrict_anything()
    if spots is None and may_exchange and (spots := _coordinates(free.flow)) is not None:
        return SearchForm(
            Qap(free.distance, free.flow, free.linear_cost.T, free.constant), spots, True
        )
    return SearchForm(free, spots)


def _coordinates(distance: Floats) -> Floats | None:
    """Finds points with these rectilinear distances, if two neighbouring corners are among them.

    From the corner (0, 0) a point is x + y away, and from (w, 0) it is w - x + y away.
    """
    corner = int(distance.max(axis=1).argmax())
    telling: list[int] = []  # These rows have ruled out a corner, and will rule out most others.
    for other in range(len(distance)):
        x = (distance[corner] - distance[other] + distance[corner, other]) / 2
        y = distance[corner] - x
        for row in chain(telling, range(len(distance))):
            if abs(abs(x - x[row]) + abs(y - y[row]) - distance[row]).max() > _NOISE:
                telling = [row, *(one for one in telling if one != row)]
                break
        else:
            return rounded(np.round(np.stack([x, y], axis=1) / _NOISE) * _NOISE)
    return None
