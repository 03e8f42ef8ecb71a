"""The registry of kinds: how each is validated, checked and sketched."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from floorwright.drawing.sketch import Sketch
from floorwright.faults import Faults
from floorwright.kinds import blocks, equipment, equipment_validation, slots
from floorwright.v1 import Evaluation, Layout, Problem


@dataclass(frozen=True)
class Kind:
    """Everything but `validate` may assume a valid problem."""

    validate: Callable[[Problem, Faults], None]
    item_ids: Callable[[Problem], Collection[str]]
    check: Callable[[Problem, Layout], Evaluation]
    sketch: Callable[[Problem, Layout], Sketch]


KINDS = {
    "equipment_layout": Kind(
        equipment_validation.validate, equipment.item_ids, equipment.check, equipment.sketch
    ),
    "block_layout": Kind(blocks.validate, blocks.item_ids, blocks.check, blocks.sketch),
    "slot_layout": Kind(slots.validate, slots.item_ids, slots.check, slots.sketch),
}


def kind_name(problem: Problem) -> str:
    return problem.WhichOneof("kind") or ""


def kind_of(problem: Problem) -> Kind:
    return KINDS[kind_name(problem)]
