"""Random numbers, and random choices between ways to make a case."""

import math
import random
from collections.abc import Callable, Mapping

import torch
from torch import Tensor

type Batch = dict[str, Tensor]  # the first dimension of each counts the cases


def select[T: (Tensor, Batch)](cases: T, index: Tensor) -> T:
    if isinstance(cases, Tensor):
        return cases[index]
    return {name: values[index] for name, values in cases.items()}


def concatenate[T: (Tensor, Batch)](parts: list[T]) -> T:
    if isinstance(parts[0], Tensor):
        return torch.cat(parts)
    return {name: torch.cat([part[name] for part in parts]) for name in parts[0]}


class RandomSource:
    """The host decides how many cases take each branch, so it never waits for the device, which draws the rest."""

    def __init__(self, device: torch.device, *seed: int | str) -> None:
        self.device, self.host = device, random.Random(repr(seed))
        self.generator = torch.Generator("cpu" if device.type == "meta" else device).manual_seed(self.host.getrandbits(63))

    def unit(self, *shape: int) -> Tensor:
        return torch.rand(shape, generator=self.generator, device=self.device)

    def white(self, *shape: int) -> Tensor:
        return torch.randn(shape, generator=self.generator, device=self.device)

    def integers(self, end: int, *shape: int) -> Tensor:
        return torch.randint(end, shape, generator=self.generator, device=self.device)

    def uniform(self, count: int, low: float, high: float, channels: int = 1) -> Tensor:
        return low + (high - low) * self.unit(count, channels, 1, 1)

    def log_uniform(self, count: int, low: float, high: float, channels: int = 1) -> Tensor:
        return self.uniform(count, math.log(low), math.log(high), channels).exp()

    def normal(self, count: int, deviation: float, channels: int = 1) -> Tensor:
        return deviation * self.white(count, channels, 1, 1)

    def chance(self, count: int, probability: float) -> Tensor:
        return self.unit(count, 1, 1, 1) < probability

    def either(self, probability: float, first: Tensor, second: Tensor | float) -> Tensor:
        return torch.where(self.chance(len(first), probability), first, second)

    def poisson(self, mean: Tensor) -> Tensor:
        """Inverts the distribution for small means, and takes its Cornish-Fisher expansion for the others. torch.poisson lacks MPS."""
        small, terms = 3, 12
        normal, few = self.white(*mean.shape), mean.clamp(max=small)
        term, left, counts = (-few).exp(), self.unit(*mean.shape), torch.zeros_like(mean)
        for k in range(1, terms + 1):
            left = left - term
            counts, term = counts + (left > 0), term * few / k
        return torch.where(mean < small, counts, (mean + mean.sqrt() * normal + (normal**2 - 1) / 6).round().clamp(min=0))

    def shared(self, low: float, high: float) -> float:
        """One log-uniform number for a whole group of cases, such as a size."""
        return low * (high / low) ** self.host.random()

    def one_of[T](self, odds: Mapping[T, float]) -> T:
        return self.host.choices(list(odds), list(odds.values()))[0]

    def split[T](self, count: int, odds: Mapping[T, float]) -> dict[T, int]:
        """How many of the cases each choice gets. Those that get none are left out."""
        counts, weights = {}, list(odds.values())
        for i, choice in enumerate(odds):
            if weights[i] and (share := self.host.binomialvariate(count, weights[i] / sum(weights[i:]))):
                counts[choice], count = share, count - share
        return counts

    def mixture[K, T: (Tensor, Batch)](self, count: int, odds: Mapping[K, float], make: Callable[[K, int], T]) -> T:
        """Cases of several kinds, in a random order. make is given a kind and how many to make."""
        parts = [make(kind, share) for kind, share in self.split(count, odds).items()]
        return parts[0] if len(parts) == 1 else select(concatenate(parts), self.unit(count).argsort())

    def branch[K, T: (Tensor, Batch)](self, count: int, odds: Mapping[K, float], make: Callable[[K, Tensor], T]) -> T:
        """Like mixture, for cases that exist already. make is given their indices, and their order is kept."""
        counts, order = self.split(count, odds), self.unit(count).argsort()
        parts = [make(kind, index) for kind, index in zip(counts, order.split(list(counts.values())), strict=True)]
        return select(concatenate(parts), order.argsort())

    def sometimes(self, probability: float, change: Callable[..., Tensor], pictures: Tensor, *others: Tensor) -> Tensor:
        """Replaces some of the pictures by change(self, those, their rows of the others)."""
        count = self.host.binomialvariate(len(pictures), probability)
        if count == 0:
            return pictures
        if count == len(pictures):
            return change(self, pictures, *others)
        index = self.unit(len(pictures)).argsort()[:count]
        return pictures.index_copy(0, index, change(self, pictures[index], *(other[index] for other in others)))
