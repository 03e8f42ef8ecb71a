"""Runs a kernel in slices short enough to stop between them."""

from collections.abc import Iterator

from floorwright_workers.budget import Budget


def schedule(budget: Budget) -> Iterator[float]:
    """Yields the progress, from 0 to 1, until the budget is over. The caller charges its work."""
    while not budget.is_over():
        yield budget.progress


def between(start: float, end: float, progress: float) -> float:
    """Geometric interpolation, as for a temperature."""
    return float(start * (end / start) ** progress)
