"""From light to the numbers in a photo's file."""

from dataclasses import dataclass

import torch
from torch import Tensor

from training.simulate.jpeg import any_jpeg
from training.simulate.pictures import normalised, quantised, ramp, smooth
from training.simulate.random_source import RandomSource


@dataclass
class Tone:
    """A power of the light, then an S-curve that adds contrast."""

    gamma: Tensor
    contrast: Tensor

    def first(self, count: int) -> "Tone":
        return Tone(self.gamma[:count], self.contrast[:count])

    def curved(self, v: Tensor) -> Tensor:
        return v + self.contrast * v * (1 - v) * (2 * v - 1)

    def encoded(self, light: Tensor) -> Tensor:
        return self.curved((light.clamp(1e-9, 1).log() / self.gamma).exp())

    def decoded(self, pictures: Tensor) -> Tensor:
        """By a table, which Newton's method fills."""
        last = 1020  # a multiple of 255, so that bytes are exact
        wanted, v = ramp(last + 1, pictures.device) / last, torch.full_like(self.gamma, 0.5)
        for _ in range(8):
            v = v - (self.curved(v) - wanted) / (1 + self.contrast * (6 * v * (1 - v) - 1))
        table = (v.clamp(0, 1) ** self.gamma).flatten(1)
        return table.gather(1, (pictures.clamp(0, 1) * last + 0.5).long().flatten(1)).reshape(pictures.shape)


@dataclass
class Camera:
    tone: Tone
    sharpening: Tensor
    sharpening_width: Tensor
    photons: Tensor  # at white

    def clean(self, light: Tensor) -> Tensor:
        pictures = self.tone.encoded(light)
        return pictures.lerp(smooth(pictures, self.sharpening_width), -self.sharpening).clamp(0, 1)

    def photo(self, random: RandomSource, light: Tensor, unrounded: float = 0) -> Tensor:
        """Most are JPEGs. Of the others, a share keeps more than 8 bits."""
        count = len(light)
        grain = normalised(random.sometimes(0.7, demosaiced_grain, random.white(*light.shape)))
        floor = torch.where(self.tone.gamma == 1, random.log_uniform(count, 0.05, 0.5), random.log_uniform(count, 0.001, 0.02))
        pictures = self.clean(light + ((light.clamp(min=0) + floor) / self.photons).sqrt() * grain)
        pictures = random.either(unrounded, pictures, quantised(pictures))
        return random.sometimes(0.6, any_jpeg, pictures, 100 - random.log_uniform(count, 3, 32))


def demosaiced_grain(random: RandomSource, grain: Tensor) -> Tensor:
    return smooth(grain + grain.mean(1, keepdim=True) * random.uniform(len(grain), 0, 3), random.uniform(len(grain), 0.3, 0.9))


def any_camera(random: RandomSource, count: int, night: bool) -> Camera:
    """Cameras blur light. Instruments, scanners and simulations blur the stored numbers, so some have no tone curve."""
    curved = ~random.chance(count, 0 if night else 0.27)
    gamma = torch.where(curved, random.either(0.4, random.uniform(count, 1.3, 2.6), 2.2), 1)
    tone = Tone(gamma, random.uniform(count, 0, 0.8) * (random.chance(count, 0.5) & curved))
    photons = random.either(1 if night else 0.35, random.log_uniform(count, 600, 20000), random.log_uniform(count, 5000, 200000))
    return Camera(tone, random.uniform(count, 0, 0.9) * random.chance(count, 0.35), random.uniform(count, 0.7, 1.6), photons)
