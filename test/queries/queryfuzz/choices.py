"""The source of every random choice in a case."""

from collections.abc import Callable, Iterable, Sequence
from random import Random
from typing import TypeVar

T = TypeVar("T")

# A function stands for SQL that makes further choices, but only if it is itself chosen.
Sql = str | Callable[[], str]


class Choices:
    """Draws choices or replays them, and records them.

    The first option is always the simplest, so a smaller record makes a simpler case.
    """

    def __init__(self, source: Random | Iterable[int]) -> None:
        self._source = source if isinstance(source, Random) else iter(source)
        self.record: list[int] = []

    def _index(self, weights: Sequence[float]) -> int:
        if isinstance(self._source, Random):
            index = self._source.choices(range(len(weights)), weights)[0]
        else:
            index = next(self._source, 0) % len(weights)
        self.record.append(index)
        return index

    def below(self, count: int) -> int:
        return self._index([1] * count)

    def chance(self, probability: float) -> bool:
        return self._index([1 - probability, probability]) == 1

    def pick(self, options: Sequence[T]) -> T:
        return options[self.below(len(options))]

    def weighted(self, options: Iterable[tuple[float, T]]) -> T:
        """An option of no weight is left out, so that a replay can't reach it either."""
        possible = [option for option in options if option[0] > 0]
        return possible[self._index([weight for weight, _ in possible])][1]

    def sql(self, *options: Sql | tuple[float, Sql]) -> str:
        """One of the options, whose weight is 1 unless it is given."""
        chosen = self.weighted(o if isinstance(o, tuple) else (1, o) for o in options)
        return chosen if isinstance(chosen, str) else chosen()
