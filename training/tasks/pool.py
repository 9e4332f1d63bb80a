"""A bounded store of cases that are too slow to make afresh for every step."""

import math
from collections.abc import Callable

import torch
from torch import Tensor

from training.simulate.random_source import Batch, RandomSource
from training.tasks.task import Material

CAPACITY = 256  # cases
FIRST = 6  # the cases with which a run starts, for each unit of the batches' scale


class Pool:
    """New cases replace the oldest as training goes. The step alone decides what it holds, so a resumed run has the same."""

    def __init__(self, material: Material, make: Callable[[RandomSource, int], Batch], per_step: float) -> None:
        self.material, self.make, self.per_step = material, make, per_step
        self.chunk = material.scale**2  # the cases that are made together: a graphics card needs many to be busy
        self.made = 0  # chunks
        self.cases: Batch = {}

    def choose(self, random: RandomSource, count: int, step: int) -> Tensor:
        """Brings the cases up to a step, and returns the indices of some."""
        slots, due = CAPACITY // self.chunk, math.ceil((FIRST + step * self.per_step) * self.material.scale / self.chunk)
        for number in range(max(self.made, due - slots), due):
            for name, values in self.make(RandomSource(random.device, self.material.seed, "pool", number), self.chunk).items():
                if name not in self.cases:
                    self.cases[name] = values.new_empty(CAPACITY, *values.shape[1:], dtype=torch.float16 if values.is_floating_point() else values.dtype)
                self.cases[name].narrow(0, number % slots * self.chunk, self.chunk).copy_(values)
        self.made = due
        return random.integers(min(due, slots) * self.chunk, count)
