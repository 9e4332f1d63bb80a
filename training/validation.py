"""Whether one network is better than another, on held-out cases that are the same for both."""

import copy
import math
from dataclasses import dataclass, replace

import torch
from torch import Tensor

from training.network import Network
from training.simulate.random_source import RandomSource
from training.tasks.task import Material, Task

FOLDS = 16  # which share no case, so their scatter shows the validation's own noise
BATCHES = 3  # steps' worth in a fold
STANDARD_ERRORS = 2.6  # with 16 folds, Student's t exceeds this by chance once in a hundred


@dataclass(frozen=True)
class Gain:
    """By how much the loss fell."""

    mean: float
    error: float

    @classmethod
    def between(cls, before: Tensor, after: Tensor) -> "Gain":
        falls = before - after
        return cls(float(falls.mean()), float(falls.std()) / math.sqrt(len(falls)))

    @property
    def is_clear(self) -> bool:
        return self.mean > STANDARD_ERRORS * self.error

    def __str__(self) -> str:
        return f"{self.mean:+.3f} ± {self.error:.3f}"


class Validation:
    def __init__(self, task: Task, held_out: Material) -> None:
        self.task, self.device, self.folds = task, held_out.device, []
        for fold in range(FOLDS):
            material = replace(held_out, seed=f"validation {fold}", records=held_out.records[fold::FOLDS])
            cases, random = task.cases(material), RandomSource(self.device, material.seed)
            # A graphics card takes larger batches, and so measures more finely, but must hold them all.
            self.folds.append([cases(random, task.batch * min(material.scale, 2), 0) for _ in range(BATCHES * task.parts)])

    @torch.no_grad()
    def losses(self, network: Network) -> Tensor:
        """One for each fold."""
        network = copy.deepcopy(network).to(self.device)
        return torch.stack([torch.stack([self.task.loss(network, batch) for batch in fold]).mean() for fold in self.folds]).cpu()
