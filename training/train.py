"""Trains one of deblur's networks."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import torch

from answers import write_answer
from cases import Cases
from course import Course, examine
from deconvolution import Deconvolution
from finish import Finish
from gauge import Gauge
from judge import Contests, Judge, Scout
from lesson import Lesson
from local import Local
from network import SHIPPED, Network, load
from noise import Meter, Noise
from scenes import scenes_in
from tracer import Rounds, Tracer

# Each lesson is made from a folder, and from whether to take the part of it that is held out.
LESSONS: dict[str, Callable[[Path, bool], Lesson]] = {
    "denoiser": lambda folder, held_out: Noise(scenes_in(folder, held_out)),
    "noise-estimator": lambda folder, held_out: Meter(scenes_in(folder, held_out)),
    "deconvolution": lambda folder, held_out: Deconvolution(scenes_in(folder, held_out)),
    "blur-map": lambda folder, held_out: Gauge(Cases(folder, held_out)),
    "local": lambda folder, held_out: Local(Cases(folder, held_out)),
    "refiner": lambda folder, held_out: Finish(Cases(folder, held_out)),
    "kernel-refiner": lambda folder, held_out: Tracer(Rounds(folder, held_out)),
    "kernel-ranker": lambda folder, held_out: Scout(Contests(folder, held_out)),
    "ranker": lambda folder, held_out: Judge(Contests(folder, held_out)),
}
REPORT_EVERY = 1000


def train(lesson: Lesson, exam: Lesson, weights: Path, checkpoint: Path, last: int, rate: float) -> None:
    """Goes on from the checkpoint, or else from the weights, and replaces those whenever it does better in the exam."""
    torch.manual_seed(0)
    network, to_beat = Network(lesson.shape), float("inf")
    if weights.exists() and (shipped := load(weights)).shape == lesson.shape:
        network, to_beat = shipped, examine(shipped, exam)
    course = Course(network)
    if checkpoint.exists():
        course.resume(checkpoint)
    start, losses = time.monotonic(), []
    while network.steps < last:
        losses.append(course.step(lesson, last, rate))
        if network.steps % REPORT_EVERY and network.steps < last:
            continue
        course.save(checkpoint)
        loss = examine(course.mean, exam)
        print(f"step {network.steps}: {sum(losses) / len(losses):.3f}, held out {loss:.3f}, {time.monotonic() - start:.0f} s", flush=True)
        losses.clear()
        if loss < to_beat:
            to_beat = loss
            course.mean.save(weights)
            write_answer(weights)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lesson", choices=LESSONS)
    parser.add_argument("folder", type=Path, help="of clean pictures, or of the cases that the lesson needs")
    parser.add_argument("--steps", type=int, required=True, help="the step at which to end; the weights know their own count")
    parser.add_argument("--weights", type=Path, default=SHIPPED, help="a folder")
    parser.add_argument("--checkpoints", type=Path, default=Path(__file__).parent / "checkpoints", help="a folder")
    parser.add_argument("--rate", type=float, default=0.005)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    try:
        lesson, exam = (LESSONS[args.lesson](args.folder, held_out) for held_out in (False, True))
    except ValueError as error:
        parser.error(str(error))
    for folder in args.weights, args.checkpoints:
        folder.mkdir(parents=True, exist_ok=True)
    train(lesson, exam, args.weights / f"{args.lesson}.bin", args.checkpoints / f"{args.lesson}.pt", args.steps, args.rate)


if __name__ == "__main__":
    main()
