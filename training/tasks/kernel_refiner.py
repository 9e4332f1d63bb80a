"""The kernel refiner's task: to make the true kernel of what least squares suggests in one round of a search.

It sees the kernel so far; a short and a long step by all slopes of the latent image; the same by its clear edges alone; and
the kernel under the Hessian. All are in units of a typical tap. It is also told a few facts about the round.
Its second answer is the error that it expects. training/record records the rounds.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network, Shape
from training.simulate.pictures import any_view, frequencies, mirrored
from training.simulate.psfs import unit_sum
from training.simulate.random_source import Batch, RandomSource, concatenate, select
from training.tasks.refiner import expanded
from training.tasks.task import Cases, Material, Task

PLANES, FACTS, MOST_SHOWN = 6, 8, 12
USUAL_PIXELS = 600  # a batch of larger frames has fewer cases
LEAST_ERROR = 0.002


def rounds_in(data: bytes) -> Iterator[Batch]:
    """Each is turned to be no higher than wide. Its planes and its truth hold roots."""
    at = 0

    def take(kind: str, *shape: int) -> Tensor:
        nonlocal at
        values = np.frombuffer(data, kind, int(np.prod(shape)), at)
        at += values.nbytes
        return torch.from_numpy(values.reshape(shape).copy())

    while at < len(data):
        height, width, *truth_size = take("<i2", 4).tolist()
        record = {"facts": take("<f4", 1, FACTS, 1, 1), "planes": take("i1", 1, PLANES, height, width), "truth": take("u1", 1, 1, *truth_size)}
        yield {name: values.mT for name, values in record.items()} if height > width else record


def stacked(rounds: list[Batch]) -> Batch:
    """The truths are padded to one square, with room to shift them."""
    side = (max(max(*each["planes"].shape[2:], *each["truth"].shape[2:]) for each in rounds) + 15) // 8 * 8
    return concatenate([each | {"truth": F.pad(each["truth"], (0, side - each["truth"].shape[3], 0, side - each["truth"].shape[2]))} for each in rounds])


def cases(material: Material) -> Cases:
    """The frames of a batch have one size."""
    by_size = defaultdict(list)
    for file in material.records:
        for each in rounds_in(file.read_bytes()):
            by_size[each["planes"].shape[2:]].append(each)
    groups = {size: {name: values.to(material.device) for name, values in stacked(rounds).items()} for size, rounds in by_size.items()}
    odds = {size: len(rounds) * size.numel() ** 0.6 for size, rounds in by_size.items()}  # large frames come more often, as fewer fit

    def batch(random: RandomSource, count: int, _: int) -> Batch:
        size = random.one_of(odds)
        count = min(max(count * USUAL_PIXELS // size.numel(), count // 10, 1), count)
        chosen, view = select(groups[size], random.integers(len(groups[size]["facts"]), count)), any_view(random, count)
        planes, truth = mirrored(expanded(chosen["planes"], MOST_SHOWN), view), mirrored(unit_sum(chosen["truth"].float() ** 2), view)
        if random.host.random() < 0.5:
            planes, truth = planes.mT, truth.mT
        return {"planes": planes, "maps": chosen["facts"].expand(-1, -1, planes.shape[2] // 2, planes.shape[3] // 2), "truth": truth[:, 0]}

    return batch


def errors(kernels: Tensor, truths: Tensor) -> Tensor:
    """In bels, at the shift that suits each best. Slow frequencies count most, as they do in a restoration."""
    side = truths.shape[-1]
    down, across = frequencies(side, truths.device)
    frequency, halves = down.hypot(across), torch.where(across > 0, 2, 1)
    weight = torch.exp(-((frequency / 0.38) ** 2)) / (frequency + 0.02)
    found, truth = torch.fft.rfft2(kernels, (side, side)), torch.fft.rfft2(truths)
    cross = found.detach() * truth.conj() * weight
    place = torch.fft.irfft2(cross, (side, side)).flatten(1).argmax(1)[:, None, None]
    turn = -2 * torch.pi * (down * (place // side) + across * (place % side))
    for slope in 2 * (2 * torch.pi * down, 2 * torch.pi * across):  # Newton's method finds the part of a pixel
        left = cross * halves * torch.polar(torch.ones_like(turn), -turn)
        turn = turn + slope * ((left.imag * slope).sum((1, 2), keepdim=True) / (left.abs() * slope**2).sum((1, 2), keepdim=True))
    misses = torch.view_as_real(found - truth * torch.polar(torch.ones_like(turn), turn)).square().sum(-1)
    return ((misses * weight * halves).sum((1, 2)) / (truth.abs() ** 2 * weight * halves).sum((1, 2)) + LEAST_ERROR).log10()


def loss(network: Network, batch: Batch) -> Tensor:
    change, doubts = network(batch["planes"], batch["maps"]).unbind(1)
    heights = batch["planes"][:, 0] + change
    # What is below zero counts for nothing, but must still learn to rise.
    taps = F.softplus(heights, 30) + (heights.clamp(min=0) - F.softplus(heights, 30)).detach() + 1e-6
    kernels = taps / taps.sum((1, 2), keepdim=True)
    error = errors(kernels, batch["truth"])
    return (10 * error + 3 * ((kernels.detach() * doubts).sum((1, 2)) - 1 - error.detach()).abs()).mean()


TASK = Task(Shape(planes=PLANES, maps=FACTS, outputs=2, widths=[32, 48, 80], descent=[1, 1, 2], ascent=[1, 1], reach=32, blind=0), cases, loss, batch=20, parts=5)
