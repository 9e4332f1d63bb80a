"""Chance, in the forms that the lessons need."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.float32]  # channels, rows, columns


class Dice(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def chance(self, probability: float) -> bool:
        return bool(self.random() < probability)

    def between(self, low: float, high: float) -> float:
        """A number whose logarithm is uniform."""
        return float(low * (high / low) ** self.random())

    def among[T](self, odds: Mapping[T, float]) -> T:
        return list(odds)[int(np.searchsorted(np.cumsum(list(odds.values())), self.random() * sum(odds.values())))]

    def white(self, *shape: int) -> Samples:
        return self.standard_normal(shape, np.float32)
