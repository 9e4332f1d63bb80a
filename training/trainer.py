"""A run of training, with all that it needs to go on where it stopped."""

import copy
import functools
import io
from dataclasses import replace
from pathlib import Path

import torch
from torch import Tensor

from training.files import write_whole
from training.muon import Muon
from training.network import Network
from training.simulate.random_source import RandomSource
from training.tasks.task import Cases, Material, Task

WARM_UP, MEMORY = 100, 400  # in steps; the second is that of the mean
LARGEST_GRADIENT = 20
# What a checkpoint holds, beside the momenta.
STATEFUL, SCHEDULE = ("start", "network", "mean", "adam"), ("first", "length", "rate", "done", "progress")


class Trainer:
    """It trains a copy of a network for so many steps. first is the count of steps that the network has had before."""

    def __init__(self, start: Network, task: Task, material: Material, precision: torch.dtype, first: int, length: int, rate: float) -> None:
        self.task, self.material, self.first, self.length, self.rate = task, material, first, length, rate
        self.done, self.progress = 0, 0.0  # in steps, and as a share of the schedule
        self.start, self.network = (copy.deepcopy(start).to(material.device) for _ in range(2))
        # The mean of recent weights is nearly as good as those at the end of a run, so any moment can be shipped.
        self.mean = copy.deepcopy(self.network)
        if task.shape.inner > 1:  # a ranker is too small to gain from fewer bits
            self.network.precision = precision
        ends = self.network.ends()
        self.adam = torch.optim.Adam(ends, betas=(0.9, 0.99))
        self.muon = Muon([p for p in self.network.parameters() if all(p is not end for end in ends)], precision)

    @functools.cached_property
    def cases(self) -> Cases:
        """Each run has other cases than those before it."""
        return self.task.cases(replace(self.material, seed=f"{self.material.seed} from {self.first}"))

    def step(self, least_progress: float = 0) -> Tensor:
        """Returns the loss, on the device. The rate rises at first, and falls to nothing over the second half of the schedule.

        A clock can hurry the schedule by least_progress.
        """
        random, losses = RandomSource(self.material.device, self.material.seed, self.first + self.done), []
        self.network.zero_grad()
        for _ in range(self.task.parts):
            loss = self.task.loss(self.network, self.cases(random, self.task.batch * self.material.scale, self.done)) / self.task.parts
            loss.backward()
            losses.append(loss.detach())
        self.done += 1
        self.progress = min(max(self.done / self.length, self.progress, least_progress), 1)
        self.update(self.rate * min(self.done / WARM_UP, 1, 2 * (1 - self.progress) + 0.005))
        return torch.stack(losses).sum()

    @torch.no_grad()
    def update(self, rate: float) -> None:
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), LARGEST_GRADIENT)
        for parameter in self.network.parameters():
            assert parameter.grad is not None
            parameter.grad.nan_to_num_(0, 0, 0)  # which drops a broken batch without waiting for the device to say so
        self.adam.param_groups[0]["lr"] = rate / 6
        self.adam.step()
        self.muon.step(rate)
        for mean, parameter in zip(self.mean.parameters(), self.network.parameters(), strict=True):
            mean.lerp_(parameter, max(1 / MEMORY, min(8 / self.done, 1)))

    @torch.no_grad()
    def halfway(self) -> Network:
        """The mean of the weights before and after the run. A run forgets some of what earlier cases taught, and this keeps more."""
        blend = copy.deepcopy(self.mean)
        for own, first in zip(blend.parameters(), self.start.parameters(), strict=True):
            own.lerp_(first, 0.5)
        return blend

    def save(self, checkpoint: Path) -> None:
        state = {name: getattr(self, name).state_dict() for name in STATEFUL} | {name: getattr(self, name) for name in SCHEDULE}
        data = io.BytesIO()
        torch.save(state | {"momenta": self.muon.momenta}, data)
        write_whole(checkpoint, data.getvalue())

    def resume(self, checkpoint: Path) -> None:
        state = torch.load(checkpoint, map_location="cpu")
        for name in STATEFUL:
            getattr(self, name).load_state_dict(state[name])
        for name in SCHEDULE:
            setattr(self, name, state[name])
        for own, saved in zip(self.muon.momenta, state["momenta"], strict=True):
            own.copy_(saved)
