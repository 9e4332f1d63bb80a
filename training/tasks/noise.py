"""Two tasks on the same noise: to measure it, and to remove it.

Its levels are those of brightness in four octaves, then those of colour: each is the deviation
of the white noise that has the same power there. Both networks are also told what the file
says: where it is clipped, and how coarse a JPEG's steps are at low and at high frequencies.
The denoiser's last map is zero, except for a Bayer mosaic, where it is the deviation of the noise at the sites.
"""

import functools
from collections.abc import Mapping

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network, Shape
from training.simulate import noise
from training.simulate.noise import SIDE, Kind, Noisy
from training.simulate.pictures import dct_matrix, is_grey, local_mean, mean, opponent, ramp
from training.simulate.random_source import Batch, RandomSource
from training.simulate.scenes import Scenes
from training.tasks.losses import decibels, squared_errors
from training.tasks.octaves import octave_levels
from training.tasks.task import Cases, Material, Task

OCTAVES, FACTS, BLOCKS = 4, 5, SIDE // 2
CLIPPED = 0.05  # what stands for a sample at white, and minus that at black
LEAST = 0.4 / 255  # no level below this matters
ESTIMATOR_SHAPE = Shape(planes=3, maps=FACTS, outputs=4 * OCTAVES, widths=[32, 48, 64, 96], descent=[1, 1, 1, 2], ascent=[], reach=32, spread=1)
DENOISER_SHAPE = Shape(planes=3, maps=2 * OCTAVES + FACTS + 1, outputs=3, widths=[48, 96, 128, 160], descent=[1, 1, 1, 2], ascent=[1, 1, 1], reach=32)

# The odds of each kind for the denoiser and for the estimator, and the share of it that is grey.
KINDS: dict[Kind, tuple[float, float, float]] = {
    noise.white: (44, 19, 0.55),
    noise.photographed: (17, 34, 0.12),
    noise.grainy: (3, 60, 0.35),
    noise.blotchy: (2, 16, 0),
    noise.enlarged: (2.5, 6, 0.16),
    noise.halftone: (2.5, 7, 0.55),
    noise.only_compressed: (7, 9, 0.25),
    noise.foliage: (1, 14, 0.4),
    noise.untouched: (0, 13, 0.25),
    noise.patterned: (3, 16, 0.2),
    noise.textured: (2, 32, 0.2),
    noise.few_photons: (3.5, 8, 0.75),
    noise.lifted: (2, 5, 0.3),
    noise.resampled: (2, 5, 0.5),
    noise.many_stops: (2, 5, 0.5),
    noise.dim: (0.5, 2, 0.5),
    noise.mosaic: (10, 5, 0),
}


def levels_of(case: Noisy, spread: float) -> tuple[Tensor, Tensor]:
    """The levels, and the factor on them at each block, which is a mean over about so many blocks."""
    count, device = len(case.seen), case.seen.device
    if case.white is not None:
        measurable = ramp(2 * OCTAVES, device) < (OCTAVES if case.seen.shape[1] == 1 else 2 * OCTAVES)
        return case.white * measurable[:, None, None], torch.ones(count, 1, BLOCKS, BLOCKS, device=device)
    errors, dct = opponent(case.seen - (case.clean if case.noiseless is None else case.noiseless)), dct_matrix(SIDE, device)
    frequency = ramp(SIDE, device).maximum(ramp(SIDE, device)[:, None]) / (2 * SIDE)
    levels = [octave_levels(power, frequency, OCTAVES) for power in (dct @ errors @ dct.T).square().split([1, 2], 1)]
    power = F.avg_pool2d(errors[:, :1].square(), 2)
    return torch.cat(levels, 1), (local_mean(power, spread) / (mean(power) + 1e-12) + 1e-3).sqrt()


def facts_of(case: Noisy) -> Tensor:
    clipped = opponent(F.avg_pool2d((case.seen == 1).float() - (case.seen == 0).float(), 2)) * CLIPPED
    steps = case.seen.new_zeros(len(clipped), 1, 8, 8) if case.steps is None else case.steps
    return torch.cat([clipped, (torch.cat([mean(steps[..., :3, :3]), mean(steps)], 1) / 4).expand(-1, -1, BLOCKS, BLOCKS)], 1)


def in_another_range(random: RandomSource, case: Noisy, share: float) -> None:
    """A share has another gain and an offset, as floats and instruments' counts have. It is then not known where they are clipped."""
    count = len(case.seen)
    changed = random.chance(count, share)
    gain, offset = torch.where(changed, random.log_uniform(count, 0.25, 2), 1), changed * random.uniform(count, -0.5, 0.5)
    case.clean, case.seen = case.clean * gain + offset, case.seen * gain + offset
    case.noiseless = None if case.noiseless is None else case.noiseless * gain + offset
    case.white, case.steps, case.mosaic = (None if level is None else level * gain for level in (case.white, case.steps, case.mosaic))


def for_denoiser(random: RandomSource, case: Noisy) -> Batch:
    """The levels that it is told are rough, as measured ones are, and the more so the coarser the octave."""
    count, (levels, unevenness) = len(case.seen), levels_of(case, 5)
    mosaic = levels.new_zeros(count, 1, 1, 1)
    if case.mosaic is not None:  # for which the program may know no more than the noise at the sites
        levels, mosaic = random.either(0.3, case.mosaic, levels), case.mosaic * random.normal(count, 0.15).exp()
    roughness = (0.1 + 0.15 * (ramp(2 * OCTAVES, random.device) % OCTAVES / (OCTAVES - 1)) ** 3)[:, None, None]
    error = (random.normal(count, 0.15) + roughness * random.normal(count, 1, 2 * OCTAVES)) * (1 if case.white is None else 0.25)
    levels = levels * error.exp() * unevenness ** random.uniform(count, 0.6 if case.uneven else 0, 1)
    if case.seen.shape[1] == 3:
        case.seen = random.sometimes(0.08, noise.with_hot_pixels, case.seen)
    maps = torch.cat([levels, facts_of(case), mosaic.expand(-1, -1, BLOCKS, BLOCKS)], 1)
    return {"planes": opponent(case.seen), "maps": maps, "clean": opponent(case.clean), "grey": is_grey(case.seen), "floor": 0.15 * mean(levels[:, :3]) + 1e-3}


def for_estimator(_: RandomSource, case: Noisy) -> Batch:
    levels, unevenness = levels_of(case, 8)
    return {"planes": opponent(case.seen), "maps": facts_of(case), "levels": levels * F.avg_pool2d(unevenness, ESTIMATOR_SHAPE.cell // 2), "grey": is_grey(case.seen)}


def noisy_batch(random: RandomSource, scenes: Scenes, count: int, kinds: Mapping[Kind, float], denoising: bool) -> Batch:
    def make(choice: tuple[Kind, int], count: int) -> Batch:
        case = choice[0](random, scenes, count, choice[1])
        in_another_range(random, case, 0.12)
        return for_denoiser(random, case) if denoising else for_estimator(random, case)

    return random.mixture(count, {(kind, channels): odds * share for kind, odds in kinds.items() for channels, share in ((1, KINDS[kind][2]), (3, 1 - KINDS[kind][2]))}, make)


def cases(material: Material, denoising: bool) -> Cases:
    kinds = {kind: row[0 if denoising else 1] for kind, row in KINDS.items()}
    return lambda random, count, _: noisy_batch(random, material.scenes(), count, kinds, denoising)


def denoiser_loss(network: Network, batch: Batch) -> Tensor:
    answers = batch["planes"] + network(batch["planes"], batch["maps"])
    return decibels(mean(squared_errors(answers, batch["clean"], batch["grey"])), batch["floor"])


def estimator_loss(network: Network, batch: Batch) -> Tensor:
    """For each cell it answers the levels, and then how far each may be off, in the same units.

    The loss is by how many decibels the levels are off, and a little for how well that was predicted.
    """
    answers, truth = network(batch["planes"], batch["maps"]), batch["levels"]
    levels, doubts = ((answers + (answers**2 + LEAST**2).sqrt()) / 2).chunk(2, 1)  # a positive part with a slope everywhere
    misses = ((levels + LEAST) / (truth + LEAST)).log().abs()
    # An answer far below zero has no slope left, and noise that was once taken for texture would stay so.
    sunk = (answers[:, : 2 * OCTAVES].clamp(max=0) / (truth + LEAST)).neg().log1p() * truth / (truth + LEAST)
    predicted = doubts / (levels.detach() + LEAST) + 0.02
    counted = ~batch["grey"] | (ramp(2 * OCTAVES, truth.device) < OCTAVES)[:, None, None]  # grey has no colour to measure
    weights = counted / (0.4 + predicted.detach())  # a level that can be told must be told well
    return 8.686 * (weights * (misses + sunk)).sum() / weights.sum() + (counted * ((misses.detach() + 0.02) / predicted + predicted.log())).mean()


DENOISER = Task(DENOISER_SHAPE, functools.partial(cases, denoising=True), denoiser_loss, batch=8)
ESTIMATOR = Task(ESTIMATOR_SHAPE, functools.partial(cases, denoising=False), estimator_loss, batch=16)
