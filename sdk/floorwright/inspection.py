"""The parts of a checker that kinds share. No engine may import this."""

from collections.abc import Collection, Iterable, Iterator, Mapping

from floorwright import limits
from floorwright.faults import quoted
from floorwright.v1 import Evaluation, Floor, Layout, Placement, Rect, Rule, Violation

Edges = tuple[float, float, float, float]  # left, bottom, right, top


def edges(rect: Rect) -> Edges:
    return rect.x, rect.y, rect.x + rect.width, rect.y + rect.height


def centre(rect: Rect) -> tuple[float, float]:
    return rect.x + rect.width / 2, rect.y + rect.height / 2


def gap(first: Edges, second: Edges) -> float:
    """The larger of the gaps in x and in y; negative when the two overlap."""
    return max(
        second[0] - first[2], first[0] - second[2], second[1] - first[3], first[1] - second[3]
    )


class Inspection:
    """Gathers the violations of one layout."""

    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.tolerance = limits.TOLERANCE * max(floor.width, floor.height)
        self._violations: list[Violation] = []

    def report(self, rule: Rule.ValueType, items: list[str], text: str, amount: float = 0) -> None:
        """Adds a violation, whose message is the items' names followed by `text`."""
        if len(self._violations) < limits.MAX_VIOLATIONS:
            message = f"{' and '.join(map(quoted, items))} {text}".strip()
            self._violations.append(
                Violation(rule=rule, items=items, amount=amount, message=message)
            )

    def verdict(self, objective: float) -> Evaluation:
        return Evaluation(
            feasible=not self._violations, objective=objective, violations=self._violations
        )

    def placements(self, layout: Layout, expected: Collection[str]) -> dict[str, Placement]:
        """Demands one placement for each expected id and no other, and returns those found."""
        placed: dict[str, Placement] = {}
        expected = dict.fromkeys(expected)
        for placement in layout.placements:
            if placement.id in placed:
                self.report(Rule.RULE_UNEXPECTED, [placement.id], "is placed more than once")
            elif placement.id not in expected:
                self.report(Rule.RULE_UNEXPECTED, [placement.id], "is placed but does not exist")
            else:
                placed[placement.id] = placement
        for name in expected:
            if name not in placed:
                self.report(Rule.RULE_MISSING, [name], "is not placed")
        return placed

    def single_rects(self, placed: Mapping[str, Placement]) -> dict[str, Rect]:
        """Demands one rectangle a placement, and returns those found."""
        for name, placement in placed.items():
            if len(placement.rects) != 1:
                self.report(Rule.RULE_SHAPE, [name], f"has {len(placement.rects)} rects, not 1")
        return {name: one.rects[0] for name, one in placed.items() if len(one.rects) == 1}

    def stays_at(self, name: str, rect: Rect, fixed: Rect) -> None:
        moved = max(abs(one - other) for one, other in zip(edges(rect), edges(fixed), strict=True))
        if moved > self.tolerance:
            text = f"is fixed to {fixed.width:g} × {fixed.height:g} at ({fixed.x:g}, {fixed.y:g})"
            self.report(Rule.RULE_FIXED, [name], text, moved)

    def share_the_floor(self, rects: Iterable[tuple[str, Rect]]) -> None:
        """Demands that the rectangles lie on the floor, off the obstacles and off each other."""
        boxes: list[tuple[Edges, str | int]] = [(edges(rect), name) for name, rect in rects]
        for (left, bottom, right, top), name in boxes:
            beyond = max(-left, -bottom, right - self.floor.width, top - self.floor.height)
            if beyond > self.tolerance:
                text = f"reaches {beyond:g} beyond the floor"
                self.report(Rule.RULE_OUTSIDE_FLOOR, [str(name)], text, beyond)
        boxes += [(edges(rect), index) for index, rect in enumerate(self.floor.obstacles)]
        for first, second, depth in self._overlaps(boxes):
            items = [owner for owner in (first, second) if isinstance(owner, str)]
            if len(items) == 2:
                self.report(Rule.RULE_OVERLAP, items, f"overlap by {depth:g}", depth)
            elif items:
                obstacle = first if isinstance(first, int) else second
                text = f"overlaps floor.obstacles[{obstacle}] by {depth:g}"
                self.report(Rule.RULE_OBSTACLE, items, text, depth)

    def _overlaps(
        self, boxes: list[tuple[Edges, str | int]]
    ) -> Iterator[tuple[str | int, str | int, float]]:
        """Sweeps from left to right, comparing each box only with those that reach it."""
        reaching: list[tuple[Edges, str | int]] = []
        for box, owner in sorted(boxes, key=lambda entry: entry[0]):
            if len(self._violations) >= limits.MAX_VIOLATIONS:
                return
            reaching = [entry for entry in reaching if entry[0][2] - box[0] > self.tolerance]
            for other, other_owner in reaching:
                if other[1] < box[3] and box[1] < other[3] and -gap(other, box) > self.tolerance:
                    yield other_owner, owner, -gap(other, box)
            reaching.append((box, owner))
