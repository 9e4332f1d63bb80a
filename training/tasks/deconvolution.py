"""The deconvolution prior's task: to remove the errors that the program's own rounds leave.

A round takes an estimate z to x = argmin |k*x - y|^2 + rho |x - z|^2, and the
network takes x to the next z. The first z comes from total variation. The hint
is x - z. The levels are the noise in x in three octaves, then the part of x that
is only z's guess, in units of noise / sqrt(rho).
"""

import math

import torch
from torch import Tensor
from torch.fft import irfft2, rfft2

from training.network import Network, Shape
from training.simulate import jpeg, psfs
from training.simulate.pictures import constant, frequencies, is_grey, mean, opponent, ramp, smooth, softened
from training.simulate.random_source import Batch, RandomSource
from training.simulate.scenes import USUAL, Scenes
from training.tasks.losses import decibels, squared_errors
from training.tasks.octaves import octave_levels
from training.tasks.task import Cases, Material, Task

SIDE, ROUNDS = 80, 3
REACH = SIDE // 2 - 1
KERNELS = {"gaussian": 13, "disk": 13, "bokeh": 9, "slight": 6, "line": 14, "shake": 45}


def any_kernel(random: RandomSource, kind: str, count: int) -> Tensor:
    match kind:
        case "gaussian":
            return psfs.gaussian(random.log_uniform(count, 0.7, 3), REACH)
        case "disk":
            return psfs.disk(random.log_uniform(count, 1.5, 8), REACH)
        case "bokeh":
            return psfs.lens(random, count, REACH, plain=0.2)(random.log_uniform(count, 2, 13))
        case "slight":
            return psfs.slight(random, count, REACH)
    path = psfs.even(psfs.wandering(random, count)) if kind == "shake" else psfs.line(psfs.direction(random.uniform(count, 0, math.pi) * random.chance(count, 0.7)))
    return psfs.traced(path.scaled(random.log_uniform(count, 6, 34)), REACH, random.uniform(count, 0, 0.8))


def transfers(kernels: Tensor, subsampled: Tensor) -> Tensor:
    """For each opponent plane. A JPEG's subsampling blurs colour further."""
    down, across = frequencies(SIDE, kernels.device)
    colour = subsampled & (ramp(3, kernels.device) > 0)[:, None, None]
    return psfs.transfer(kernels, SIDE) * torch.where(colour, ((torch.pi * down).cos() * (torch.pi * across).cos()) ** 4, 1)


def power_of(spectrum: Tensor) -> Tensor:
    return spectrum.real.square() + spectrum.imag.square()


def three_octaves(power: Tensor) -> Tensor:
    down, across = frequencies(SIDE, power.device)
    return octave_levels(power, down.abs().maximum(across), 3)


def total_variation(seen: Tensor, blur: Tensor, weight: Tensor) -> Tensor:
    """A few steps of ADMM, in which colour differences count more than brightness."""
    down, across = frequencies(SIDE, seen.device)
    weights, rho = constant((1, 8, 8), seen.device)[:, None, None], 20 * weight
    data = blur.conj() * rfft2(seen)
    inverse = 1 / (power_of(blur) + rho * weights * (4 - 2 * (2 * torch.pi * down).cos() - 2 * (2 * torch.pi * across).cos()))
    x, dual = irfft2(data * inverse), seen.new_zeros(2, *seen.shape)
    for _ in range(6):
        slopes = torch.stack([x.roll(-1, 2) - x, x.roll(-1, 3) - x]) + dual
        dual = slopes * (weight / rho * ((weights * slopes**2).sum(0).sum(1, keepdim=True) + 1e-9).rsqrt()).clamp(max=1)
        down, across = slopes - 2 * dual
        x = irfft2((data + rho * weights * rfft2(down.roll(1, 2) - down + across.roll(1, 3) - across)) * inverse)
    return x


def inexact(random: RandomSource, kernels: Tensor) -> Tensor:
    """An estimated or measured PSF is never the true one."""
    return psfs.unit_sum(kernels * (smooth(random.white(*kernels.shape), 1) * random.log_uniform(len(kernels), 0.2, 1.5)).exp())


def blurred(random: RandomSource, scenes: Scenes, count: int, channels: int) -> Batch:
    clean = scenes.draw(random, count, SIDE, channels, USUAL | {"page": 2}, zoom=(0.15, 2))
    kernels = random.mixture(count, KERNELS, lambda kind, n: any_kernel(random, kind, n))
    noise = random.either(0.1, random.log_uniform(count, 10, 30), random.log_uniform(count, 0.6, 10)) / 255
    seen = irfft2(rfft2(clean) * psfs.transfer(random.sometimes(0.25, inexact, kernels), SIDE)) + noise * softened(random, random.white(*clean.shape), 0.35, 0.3, 0.7)
    compressed = random.chance(count, 0.35)
    subsampled = compressed & random.chance(count, 0.8)
    seen = torch.where(compressed, jpeg.compressed(seen, 100 - random.log_uniform(count, 3, 25), subsampled), seen)
    return {"clean": opponent(clean), "seen": opponent(seen), "kernels": kernels, "subsampled": subsampled, "grey": is_grey(clean)}


def cases(material: Material) -> Cases:
    def batch(random: RandomSource, count: int, _: int) -> Batch:
        case = random.mixture(count, {1: 1, 3: 1}, lambda channels, n: blurred(random, material.scenes(), n, channels))
        blur = transfers(case["kernels"], case["subsampled"])
        error = power_of(rfft2(case["seen"][:, :1]) - blur[:, :1] * rfft2(case["clean"][:, :1])) / SIDE**2
        noise = mean(three_octaves(error)[:, 1:]) * random.normal(count, 0.12).exp() + 3e-4
        estimate = total_variation(case["seen"], blur, noise**1.64 * random.log_uniform(count, 1.2, 5))
        return case | {"noise": noise, "estimate": estimate, "rho": noise * random.log_uniform(count, 0.3, 8, ROUNDS)}

    return batch


def loss(network: Network, batch: Batch) -> Tensor:
    """The network's own answers feed its later rounds."""
    blur, estimate, losses = transfers(batch["kernels"], batch["subsampled"]), batch["estimate"], []
    data, passed = blur.conj() * rfft2(batch["seen"]), power_of(blur)
    present = ~batch["grey"] | (ramp(3, blur.device) == 0)[:, None, None]
    for rho in batch["rho"].split(1, 1):
        gain = 1 / (passed + rho)
        x = irfft2((data + rho * rfft2(estimate)) * gain)
        levels = batch["noise"] * torch.cat([three_octaves(part * gain[:, :1] ** 2) for part in (passed[:, :1], rho)], 1)
        answers = x + network(torch.cat([x, x - estimate], 1), levels.expand(-1, -1, SIDE // 2, SIDE // 2))
        losses.append(decibels(mean(squared_errors(answers, batch["clean"], batch["grey"])), 0.1 * batch["noise"].sqrt()))
        estimate = answers.detach() * present
    return torch.stack(losses).mean()


TASK = Task(Shape(planes=6, maps=6, outputs=3, widths=[32, 64, 96], descent=[1, 1, 2], ascent=[1, 1], reach=32), cases, loss, batch=4)
