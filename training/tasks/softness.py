"""The softness estimator's task: to tell from a small square of a photo how blurred its sharpest part is.

Softness is the mean distance between two rays of a PSF. The blur map sees only spectra, in which
noise, a weave and a lamp's thin trail all look sharp. This network sees the edges themselves.
"""

import functools
import math

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network, Shape
from training.simulate import drawings, layers, psfs
from training.simulate.camera import any_camera
from training.simulate.jpeg import any_jpeg
from training.simulate.lighting import lit, with_lamps, with_strings
from training.simulate.pictures import centred_grid, luma, mean, normalised, quantised, ramp, resized, smooth, window
from training.simulate.random_source import Batch, RandomSource
from training.simulate.scenes import USUAL, Scenes
from training.tasks.task import Cases, Material, Task

CROP, SIDE, SEAM = 64, 128, 6  # a photo wraps around, so its rim is not used
CROPS = 4  # of each photo
REACH = 44
GRADES, GRADE = 16, 0.35  # the steps of log2(1 + softness), as in internal/diagnose/softness
KINDS = {"sharp": 16, "slight": 21, "focus": 15, "gaussian": 4, "shake": 28, "line": 10}
MOVED = "shake", "line"
SCENES = USUAL | {"page": 4, "sign": 4, "tiles": 5, "weave": 4, "fence": 6, "chart": 1.5, "pixel art": 1}
LEAST_COVER = 0.04  # of a crop, from which a subject counts


def any_kernels(random: RandomSource, kind: str, count: int) -> Batch:
    lens = random.either(0.6, random.uniform(count, 0.1, 0.5), random.uniform(count, 0.5, 1.4))
    match kind:
        case "sharp":
            kernels = psfs.gaussian(random.uniform(count, 0, 0.55), 2)
        case "slight":
            kernels = psfs.slight(random, count, 10)
        case "focus":
            kernels = psfs.lens(random, count, 22)(random.log_uniform(count, 2, 16))
        case "gaussian":
            kernels = psfs.gaussian(random.log_uniform(count, 1, 5), 16)
        case "shake":
            kernels = psfs.traced(psfs.shake(random, count).scaled(random.log_uniform(count, 5, 55)), REACH, lens)
        case _:
            heading = psfs.direction(random.uniform(count, 0, math.pi) * random.chance(count, 0.8) + math.pi / 2 * random.chance(count, 0.5))
            kernels = psfs.traced(psfs.line(heading * random.log_uniform(count, 4, 70)), REACH, lens)
    return {"kernels": F.pad(kernels, (REACH - kernels.shape[-1] // 2,) * 4), "moved": torch.full_like(lens, kind in MOVED)}


def traits_of(transfer: Tensor, moved: Tensor, shrinking: float) -> Tensor:
    """The softness, whether it comes from movement, and two numbers for how much and which way the blur is drawn out."""
    pairs = torch.fft.fftshift(torch.fft.irfft2(transfer.abs().square()), (2, 3))
    y, x = (at - 0.5 for at in centred_grid(pairs.shape[-1], pairs.device))
    distance = x.hypot(y)
    softness, straight, slanted = ((pairs * each / (distance + 1e-6)).sum((2, 3), keepdim=True) for each in (x * x + y * y, x * x - y * y, 2 * x * y))
    return torch.cat([softness.clamp(min=0) / shrinking, moved, straight / (softness + 0.3), slanted / (softness + 0.3)], 1)


def noisier(random: RandomSource, photos: Tensor) -> Tensor:
    count = len(photos)
    grain = normalised(smooth(random.white(*photos.shape), random.uniform(count, 0, 1)))
    photos = mean(photos).lerp(photos, random.log_uniform(count, 0.25, 1.5).clamp(max=1))
    # At a high ISO, the tone curve lifts the noise of the shadows until they look like a sharp texture.
    lift = (0.35 / (photos + 0.05)) ** (random.uniform(count, 0, 1.2) * random.chance(count, 0.5))
    return quantised(photos + grain * lift * random.log_uniform(count, 1.5, 14) / 255)


def photographed(random: RandomSource, scenes: Scenes, count: int, shrinking: float, night: bool) -> Batch:
    """A background and at times a sharper subject, with the traits of each and the subject's cover. Some photos are seen at a smaller size."""
    side, camera = 16 * round(SIDE * shrinking / 16), any_camera(random, count, night)
    light = lit(random, scenes.sharp(random, count, side, 1, SCENES), camera.tone, night)
    light = random.sometimes(0.5 if night else 0.04, glaring, random.sometimes(0.12, textured, light))
    behind = random.mixture(count, KINDS, functools.partial(any_kernels, random))
    before = random.mixture(count, {"sharp": 4, "slight": 1}, functools.partial(any_kernels, random))
    transfers = [psfs.transfer(each["kernels"], side) for each in (behind, before)]
    traits = torch.stack([traits_of(transfer, each["moved"], side / SIDE) for transfer, each in zip(transfers, (behind, before), strict=True)], 1)
    cover = random.mixture(count, {False: 9, True: 1}, lambda fence, n: drawings.mesh(random, n, side) if fence else outline(random, n, side))
    cover = cover * (random.chance(count, 0.25) & (traits[:, 1, :1] < traits[:, 0, :1]))

    def blurred(planes: Tensor, layer: int) -> Tensor:
        return torch.fft.irfft2(torch.fft.rfft2(planes) * transfers[layer])

    subject = light.roll(1, 0).flip(2)
    photos = camera.photo(random, blurred(subject * cover, 1) + blurred(light, 0) * (1 - blurred(cover, 1)), unrounded=0.2)
    photos = random.sometimes(0.35, noisier, photos)
    if side == 2 * SIDE:
        photos = F.avg_pool2d(photos, 2)
    elif side > SIDE:
        photos = random.sometimes(0.7, any_jpeg, quantised(resized(photos, SIDE)), random.uniform(count, 65, 95))
    return {"photo": luma(photos), "cover": resized(cover, SIDE), "traits": traits.flatten(2)}


def glaring(random: RandomSource, light: Tensor) -> Tensor:
    """Lamps so bright that even a long shake leaves their trails burnt out, and crisp."""
    lamps = random.sometimes(0.4, with_strings, with_lamps(random, torch.zeros_like(light)))
    return light + lamps * random.log_uniform(len(light), 1, 30)


def textured(random: RandomSource, light: Tensor) -> Tensor:
    return layers.gravelly(random, light, torch.ones_like(light[..., :1, :1]))


def outline(random: RandomSource, count: int, side: int) -> Tensor:
    return layers.outline(random, count, side, random.shared(2, 5))


def slope_of(crops: Tensor) -> Tensor:
    """The root mean square of the differences over two pixels."""
    return (mean((crops[..., 2:] - crops[..., :-2]).square()) + mean((crops[..., 2:, :] - crops[..., :-2, :]).square()) + 1e-8).sqrt()


def shown(crops: Tensor, clipped: Tensor) -> Batch:
    """Contrast is divided out, so that it cannot move the answer."""
    planes = torch.cat([(crops - mean(crops)) / slope_of(crops), clipped], 1)
    return {"planes": planes, "maps": torch.ones_like(crops[..., ::2, ::2])}


def cases(material: Material) -> Cases:
    def batch(random: RandomSource, count: int, _: int) -> Batch:
        # One kind for a whole batch is far quicker to make than a mixture, and a step has several batches.
        shrinking = random.one_of({1: 70, 2: 12, random.shared(1.15, 1.7): 18})
        made = photographed(random, material.scenes(), max(round(count / CROPS / shrinking), 1), shrinking, random.host.random() < 0.28)
        which = torch.arange(len(made["photo"]), device=random.device).repeat(CROPS)
        # The program looks where there is most detail, so this takes the busier of two squares.
        at = SEAM + random.integers(SIDE - CROP - 2 * SEAM + 1, 2, 2, len(which), 1) + torch.arange(CROP, device=random.device)
        first, second = (slope_of(window(made["photo"], which, *each))[:, 0, 0] for each in at)
        rows, columns = torch.where(first > second, at[0], at[1])
        crops, layer = window(made["photo"], which, rows, columns), mean(window(made["cover"], which, rows, columns)).flatten() > LEAST_COVER
        return shown(crops, (crops >= 0.98).float()) | {"traits": made["traits"][which, layer.long()]}

    return batch


def loss(network: Network, batch: Batch) -> Tensor:
    """The cross-entropy of the grade, in decibels, and a little for the kind and the direction of a blur that shows."""
    grades, moved, direction = network(batch["planes"], batch["maps"]).mean((2, 3)).split([GRADES, 1, 2], 1)
    softness, has_moved, true_direction = batch["traits"].split([1, 1, 2], 1)
    truth = (1 - (((1 + softness).log2() / GRADE).clamp(max=GRADES - 1) - ramp(GRADES, grades.device)).abs()).clamp(min=0)
    kind = F.binary_cross_entropy_with_logits(moved, has_moved, reduction="none") * (softness > 2.5)
    return 4.343 * (F.cross_entropy(grades, truth) + 0.3 * kind.mean() + 2 * (direction - true_direction).square().mean())


SHAPE = Shape(planes=2, maps=1, outputs=GRADES + 3, widths=[16, 32, 48, 64], descent=[1, 1, 1, 2], ascent=[], reach=0, blind=0, spread=1)
TASK = Task(SHAPE, cases, loss, batch=56, parts=2)
