"""The kernel ranker drops hopeless kernels level by level, and the ranker orders the hypotheses that are left.

Both learn from lists that training/record has recorded: the features of some candidates, and what each truly gained.
"""

import functools
import json
import math
from pathlib import Path

import torch
from torch import Tensor
from torch.nn import functional as F

from training.network import Network, Shape
from training.simulate.random_source import Batch, RandomSource
from training.tasks.task import Cases, Material, Task

CANDIDATES = 24  # the most in a list
SCALE = 4  # decibels for an answer of 1
HARM = 3  # a loss counts so many times a gain
VISIBLE_LOSS, BETRAYAL = 0.3, 3  # and one that can be seen costs so many decibels more
RUIN = -25  # the worth of a good photo that is spoilt
RISK = 2  # the weight of the penalty on putting such a loss above leaving the picture alone
FORMULA = 1.0  # what a blur is worth more if it has the true name, and so can be set by hand
CLEAR_GAIN = 1
LEAST_WORTH = 0.4  # that of leaving a picture alone, as in internal/diagnose/search


def lists_in(files: list[Path]) -> list[list[list[float]]]:
    """Each candidate is its gain, whether it is a formula of the true kind, and then its features."""
    lists = (candidates for file in files for candidates in json.loads(file.read_bytes()) or [] if candidates)
    return [[[each["gain"], each.get("formula", False), *each["features"]] for each in candidates[:CANDIDATES]] for candidates in lists]


def count_features(files: list[Path]) -> int:
    counts = {len(candidate) - 2 for candidates in lists_in(files) for candidate in candidates}
    if len(counts) != 1:
        raise ValueError(f"the records in {files[0].parent} must all have one count of features, and have {sorted(counts)}; make them again")
    return counts.pop()


def cases(material: Material, jitter: float) -> Cases:
    """Real photos differ from simulated ones, so the features are jittered by a share of their spread."""
    table = torch.tensor([candidates + [[math.nan] * len(candidates[0])] * (CANDIDATES - len(candidates)) for candidates in lists_in(material.records)])
    spread = table[~table[..., 0].isnan()][:, 2:].std(0, correction=0).to(material.device)
    table = table.to(material.device)

    def batch(random: RandomSource, count: int, _: int) -> Batch:
        chosen = table[random.integers(len(table), count)]
        errors = random.white(count, 1, len(spread)) + 0.4 * random.white(count, CANDIDATES, len(spread))
        present, chosen = ~chosen[..., 0].isnan(), chosen.nan_to_num()
        return {"features": chosen[..., 2:] + jitter * spread * errors, "gains": chosen[..., 0], "formulas": chosen[..., 1], "present": present}

    return batch


def answers_of(network: Network, batch: Batch) -> Tensor:
    """By output, list and candidate."""
    maps = batch["features"].permute(2, 0, 1)[None]
    return network(maps[:, :0], maps)[0]


def mean_of(values: Tensor, present: Tensor) -> Tensor:
    return (values * present).sum() / present.sum()


def ranking(predicted: Tensor, true: Tensor, present: Tensor) -> Tensor:
    """Mostly for picking the wrong candidate, and a little for mistaking its worth. Both are in decibels."""
    keenness = 1.5
    chosen, best = (torch.where(present, keenness * worth, -1e4) for worth in (predicted, true))
    return F.cross_entropy(chosen, best.softmax(1)) + 0.1 * mean_of((predicted - true).square(), present)


def kernel_ranker_loss(network: Network, batch: Batch) -> Tensor:
    return ranking(SCALE * answers_of(network, batch)[0], batch["gains"].clamp(min=-3), batch["present"])


def ranker_loss(network: Network, batch: Batch) -> Tensor:
    answers, gains = answers_of(network, batch), batch["gains"]
    worth = torch.where(gains < 0, HARM * gains - BETRAYAL * (gains < -VISIBLE_LOSS), gains + FORMULA * batch["formulas"] * (gains > LEAST_WORTH)).clamp(RUIN, 12)
    predicted, worth = (F.pad(each, (0, 1), value=LEAST_WORTH) for each in (SCALE * answers[0], worth))
    present = F.pad(batch["present"], (0, 1), value=True)
    # The ranking minds only which candidate is best. What is at stake differs, most of all on a good photo.
    chosen = torch.where(present, 2 * predicted, -1e4).softmax(1)
    # A candidate comes first partly by the ranker's own errors, so the confidence must hold above all for the one that does.
    misses = F.binary_cross_entropy_with_logits(answers[1], (gains >= CLEAR_GAIN).float(), reduction="none")
    confidence = mean_of(misses, batch["present"]) + (chosen[:, :-1].detach() * misses).sum(1).mean()
    # That has no slope where the ranker is sure and wrong, so every harmful candidate is also pushed below leaving the picture alone.
    risk = (F.softplus(2 * (predicted - LEAST_WORTH)) * (present & (worth < -BETRAYAL))).amax(1).mean()
    return ranking(predicted, worth.clamp(min=-4), present) - (chosen * worth).sum(1).mean() + RISK * risk + 2 * confidence


def pointwise(outputs: int, width: int) -> Shape:
    return Shape(planes=0, maps=0, outputs=outputs, widths=[width], descent=[2], ascent=[], reach=0, blind=0, block=1, spread=1, side=1, inner=1)


KERNEL_RANKER = Task(pointwise(1, 48), functools.partial(cases, jitter=0.08), kernel_ranker_loss, batch=64, count_maps=count_features)
RANKER = Task(pointwise(2, 32), functools.partial(cases, jitter=0.3), ranker_loss, batch=64, count_maps=count_features)
