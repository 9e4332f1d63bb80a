"""A run of training, with all that it needs to go on where it stopped."""

import copy
from pathlib import Path

import torch

from dice import Dice
from lesson import Lesson
from muon import Muon
from network import Network

WARM_UP, MEMORY = 100, 400  # in steps; the second is that of the mean


def fast_arithmetic() -> torch.autocast:
    """Where the processor multiplies bfloat16, that nearly halves the time."""
    return torch.autocast("cpu", enabled=torch.cpu._is_avx512_bf16_supported())


class Course:
    def __init__(self, network: Network) -> None:
        self.network, self.first = network, network.steps
        # The mean of recent weights is nearly as good as those at the end of a run, so any moment can be shipped.
        self.mean = copy.deepcopy(network)
        self.ends = torch.optim.Adam(network.ends(), betas=(0.9, 0.99))
        self.body = Muon([p for p in network.parameters() if all(p is not end for end in network.ends())])

    def step(self, lesson: Lesson, last: int, rate: float) -> float:
        """The rate rises at first, and falls to nothing over the second half of the run."""
        self.network.steps += 1
        done, length = self.network.steps - self.first, last - self.first
        rate *= min(done / WARM_UP, 1, 2 * (1 - done / length) + 0.005)
        self.network.zero_grad()
        with fast_arithmetic():
            loss = lesson.loss(self.network, Dice(1, self.network.steps))
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.network.parameters(), 20, error_if_nonfinite=True)
        self.ends.param_groups[0]["lr"] = rate / 6
        self.ends.step()
        with fast_arithmetic():
            self.body.step(rate)
        for mean, parameter in zip(self.mean.parameters(), self.network.parameters(), strict=True):
            mean.data.lerp_(parameter.data, max(1 / MEMORY, min(8 / done, 1)))
        self.mean.steps = self.network.steps
        return loss.item()

    def save(self, checkpoint: Path) -> None:
        state = {"network": self.network.state_dict(), "mean": self.mean.state_dict(), "ends": self.ends.state_dict(), "body": self.body.momenta}
        torch.save(state | {"first": self.first, "steps": self.network.steps}, checkpoint.with_suffix(".part"))
        checkpoint.with_suffix(".part").replace(checkpoint)

    def resume(self, checkpoint: Path) -> None:
        state = torch.load(checkpoint)
        self.network.load_state_dict(state["network"])
        self.mean.load_state_dict(state["mean"])
        self.ends.load_state_dict(state["ends"])
        self.body.momenta, self.first = state["body"], state["first"]
        self.network.steps = self.mean.steps = state["steps"]


@torch.no_grad()
def examine(network: Network, lesson: Lesson, batches: int = 24) -> float:
    """The loss on cases that are the same each time."""
    with fast_arithmetic():
        return sum(lesson.loss(network, Dice(0, i)).item() for i in range(batches)) / batches
