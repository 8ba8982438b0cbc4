"""Seeded numbers and patterns that are the same on every machine."""

import random
from collections.abc import Sequence
from typing import TypeVar

from conformance.equations.notation import clip3

T = TypeVar("T")
Rows = list[list[int]]


def filled(width: int, height: int, value: int) -> Rows:
    return [[value] * width for _ in range(height)]


def cycled(width: int, height: int, values: Sequence[int]) -> Rows:
    """`values` over and over, each row starting one further on. Two make a chequerboard."""
    return [[values[(x + y) % len(values)] for x in range(width)] for y in range(height)]


class Draw:
    """A source of random inputs.

    It uses `random.random` alone, whose sequence for a seed Python promises to keep. The other
    methods of `random`, and NumPy's generators, may change between versions.
    """

    def __init__(self, seed: str) -> None:
        source = random.Random()
        source.seed(seed, version=2)
        self._random = source.random

    def integer(self, low: int, high: int) -> int:
        """Uniform, with both ends included."""
        return low + int(self._random() * (high - low + 1))

    def choice(self, options: Sequence[T]) -> T:
        return options[self.integer(0, len(options) - 1)]

    def one_in(self, odds: int) -> int:
        """A flag that is 1 once in `odds` times."""
        return int(self.integer(1, odds) == 1)

    def often_extreme(self, low: int, high: int) -> int:
        return self.choice((low, high)) if self.one_in(4) else self.integer(low, high)

    def magnitude(self, limit: int) -> int:
        """Up to `limit`, with small numbers of bits as likely as large ones."""
        return limit >> self.integer(0, max(0, limit.bit_length() - 1))

    def noise(self, width: int, height: int, low: int, high: int) -> Rows:
        return [[self.integer(low, high) for _ in range(width)] for _ in range(height)]

    def extremes(self, width: int, height: int, low: int, high: int) -> Rows:
        return [[high if bit else low for bit in row] for row in self.noise(width, height, 0, 1)]

    def texture(self, width: int, height: int, low: int, high: int) -> Rows:
        """Samples: noise, the two extremes, or a level with ripples of any size."""
        kind = self.integer(0, 3)
        if kind == 0:
            return self.noise(width, height, low, high)
        if kind == 1:
            return self.extremes(width, height, low, high)
        level, ripple = self.often_extreme(low, high), self.magnitude(high - low)
        rows = self.noise(width, height, level - ripple, level + ripple)
        return [[clip3(low, high, value) for value in row] for row in rows]

    def coefficients(self, size: int, low: int, high: int) -> Rows:
        """Signed values of any magnitude, which fill the block or only its top left corner."""
        limit = self.magnitude(high)
        width, height = self.often_extreme(1, size), self.often_extreme(1, size)
        rows = self.noise(width, height, max(low, -limit - 1), limit)
        return [row + [0] * (size - width) for row in rows] + filled(size, size - height, 0)
