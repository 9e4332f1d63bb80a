"""Trains a network that is out of date, and replaces its weights when it has done clearly better."""

import functools
import logging
import math
import time
from dataclasses import dataclass, replace
from pathlib import Path

import torch

from training import pack, records, weights
from training.answers import answer_of
from training.files import digest, write_whole
from training.hardware import Hardware
from training.manifest import Recipe
from training.network import Network, Shape
from training.project import Project
from training.tasks import TASKS
from training.tasks.task import Material
from training.trainer import Trainer
from training.validation import FOLDS, Gain, Validation
from training.weights import History

log = logging.getLogger(__name__)
CHECKPOINT_EVERY = 60  # seconds
VALIDATION_SHARE = 0.03  # of a run's time, at most
VALIDATE_EVERY = 300  # seconds, at least


@dataclass(frozen=True)
class Request:
    """What the command line may change about a run."""

    steps: int | None = None  # in place of the backlog
    records: Path | None = None  # in place of the manifest's
    deadline: float = math.inf  # by time.monotonic


def write(file: Path, network: Network, history: History) -> None:
    write_whole(file.with_suffix(".answer"), answer_of(network))
    write_whole(file, weights.encoded(network, history))


class Incumbent:
    """The weights in a file. Any that replace them must be clearly better than those that the run found there, and the best so far."""

    def __init__(self, file: Path, shape: Shape, validation: Validation) -> None:
        self.file, self.shape, self.validation = file, shape, validation
        self.read()

    def read(self) -> None:
        self.network, self.history = present(self.file, self.shape)
        self.found = self.losses = self.validation.losses(self.network)

    def challenge(self, candidates: list[Network], history: History) -> bool:
        """Offers the best of the candidates, and reports whether it was written."""
        stored = [weights.as_stored(candidate) for candidate in candidates]
        network, losses = min(((each, self.validation.losses(each)) for each in stored), key=lambda pair: float(pair[1].mean().nan_to_num(math.inf)))
        if self.file.exists() and weights.digest_of(present(self.file, self.shape)[0]) != weights.digest_of(self.network):
            self.read()  # another run, or a checkout, has replaced it
        gain = Gain.between(self.found, losses)
        better = gain.is_clear and bool(losses.mean() < self.losses.mean()) if self.file.exists() else math.isfinite(gain.mean)
        log.info("%s: step %d, held-out loss %.3f, gain %s: %s", self.file.stem, history.steps, losses.mean(), gain, "written" if better else "the file is kept")
        if better:
            write(self.file, network, history)
            self.network, self.history, self.losses = network, history, losses
        return better


def present(file: Path, shape: Shape) -> tuple[Network, History]:
    """The file's network, grown to the shape. Only where there is no file is it a fresh one."""
    if not file.exists():
        return Network(shape), History()
    network, history = weights.load(file)
    if not weights.can_grow(network.shape, shape):
        raise ValueError(f"{file} cannot grow into the shape that its task has now; to start from nothing, give an empty folder with --weights")
    return weights.grown(network, shape), history


def materials(project: Project, recipe: Recipe, hardware: Hardware, given: Path | None) -> tuple[Material, Material]:
    """For training, and for validation."""
    folder = (given or project.recorded(recipe)) / recipe.name if recipe.records else None
    network = functools.cache(lambda name: project.network(name).to(hardware.device))

    def material(held_out: bool) -> Material:
        files = records.files_in(folder, held_out) if folder else []
        if folder and len(files) < FOLDS:
            raise ValueError(f"{folder} has too few records: {len(files)} that are {'' if held_out else 'not '}held out, of the {FOLDS} needed; record more photos")
        scenes = functools.cache(lambda: pack.scenes_in(project.packed(), held_out, hardware.device))
        return Material(hardware.device, hardware.scale, f"{recipe.name} {recipe.seed}", scenes, network, files)

    return material(False), material(True)


def train(trainer: Trainer, name: str, checkpoint: Path, until: float, deadline: float) -> None:
    """Trains until a time or the end of the schedule, which it hurries so as to end by the deadline."""
    began, progress, losses = time.monotonic(), trainer.progress, []
    saved = began
    while trainer.progress < 1 and time.monotonic() < until:
        losses.append(trainer.step(progress + (1 - progress) * (time.monotonic() - began) / max(deadline - began, 1e-9)))
        if (now := time.monotonic()) >= min(saved + CHECKPOINT_EVERY, until) or trainer.progress >= 1:
            trainer.save(checkpoint)
            recent = torch.stack(losses).cpu()
            finite = recent[recent.isfinite()]
            if 2 * len(finite) < len(recent):
                raise ValueError(f"{name} has diverged; delete {checkpoint}, and lower its rate in the manifest")
            dropped = f", {len(recent) - len(finite)} batches dropped" * (len(finite) < len(recent))
            pace = (now - saved) / len(recent)
            log.info("%s: step %d, %.0f%%, loss %.3f, %.3f s a step%s", name, trainer.first + trainer.done, 100 * trainer.progress, finite.mean(), pace, dropped)
            saved, losses = now, []


def build(project: Project, name: str, hardware: Hardware, request: Request) -> None:
    recipe, task, file = project.manifest.networks[name], TASKS[name], project.file(name)
    inputs, (backlog, reasons) = project.inputs(recipe), project.backlog(recipe)
    # A checkpoint serves only the command that left it.
    checkpoint = project.work / "checkpoints" / f"{name}-{digest(repr([file.resolve(), recipe, inputs, task.shape, request.steps, request.records]).encode())}.pt"
    length = request.steps or backlog or (recipe.refresh if request.records and recipe.records else 0)
    if not length and not checkpoint.exists():
        log.info("%s: up to date", name)
        return
    log.info("%s: %s", name, "; ".join(reasons) or "more training was asked for")
    training, held_out = materials(project, recipe, hardware, request.records)
    shape = replace(task.shape, maps=task.count_maps(training.records + held_out.records)) if task.count_maps else task.shape
    torch.manual_seed(recipe.seed)
    start, history = present(file, shape)
    trainer = Trainer(start, task, training, hardware.precision, history.steps, length, recipe.fine_rate if history.steps >= recipe.refresh else recipe.rate)
    if checkpoint.exists():
        trainer.resume(checkpoint)
        log.info("%s: going on from step %d", name, trainer.first + trainer.done)
    validation, began = Validation(task, held_out), time.monotonic()
    incumbent = Incumbent(file, shape, validation)
    cost = time.monotonic() - began  # of validating one network
    log.info("%s: the held-out loss to beat is %.3f", name, incumbent.losses.mean())

    while trainer.progress < 1:
        train(trainer, name, checkpoint, time.monotonic() + max(VALIDATE_EVERY, cost / VALIDATION_SHARE), request.deadline - 2 * cost)
        if trainer.progress < 1:  # the file keeps its old inputs until the run ends, so an abandoned run is still due
            incumbent.challenge([trainer.mean], replace(incumbent.history, steps=trainer.first + trainer.done))
    steps = trainer.first + trainer.done
    written = incumbent.challenge([trainer.mean, trainer.halfway()] if trainer.first else [trainer.mean], History(steps, trained_on=inputs))
    # Weights that were kept are up to date too, if they are this run's own or have withstood a whole run.
    if not written and (incumbent.history.steps > trainer.first or trainer.done >= trainer.length):
        write(file, incumbent.network, History(incumbent.history.steps, steps, inputs))
    write(project.work / "last" / file.name, weights.as_stored(trainer.mean), History(steps, trained_on=inputs))
    checkpoint.unlink()
