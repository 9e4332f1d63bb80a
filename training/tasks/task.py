"""What a network is trained to do."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import torch
from torch import Tensor

from training.network import Network, Shape
from training.simulate.random_source import Batch, RandomSource
from training.simulate.scenes import Scenes


@dataclass(frozen=True)
class Material:
    """What cases are made from. Training has one, and each fold of the validation has its own."""

    device: torch.device
    scale: int  # how many times larger than on a processor the batches are
    seed: str
    scenes: Callable[[], Scenes]
    network: Callable[[str], Network]  # one of those that the task needs, by its name
    records: list[Path]


# Cases makes a batch, given a random source, a count, and the number of the step within its run. Those and the material decide the batch.
type Cases = Callable[[RandomSource, int, int], Batch]


@dataclass(frozen=True)
class Task:
    shape: Shape
    cases: Callable[[Material], Cases]
    loss: Callable[[Network, Batch], Tensor]
    batch: int  # cases, on a processor
    parts: int = 1  # batches in a step
    count_maps: Callable[[list[Path]], int] | None = None  # if the records decide the shape's maps
