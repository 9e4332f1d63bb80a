"""Trains deblur's networks on a folder of clean, losslessly stored pictures."""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from answers import write_answer
from deconvolution import Deconvolution
from lesson import Example, Lesson
from muon import Muon
from network import Network
from noise import Noise
from scenes import Scenes, picture_files

LESSONS: dict[str, Callable[[Scenes], Lesson]] = {"noise": Noise, "deconvolution": Deconvolution}
BATCH, HELD_OUT, REPORT_EVERY = 8, 20, 500


def loss_of(network: Network, lesson: Lesson) -> Tensor:
    """The mean squared error of a batch in decibels, so that every level of noise counts alike."""
    examples = [lesson.example() for _ in range(BATCH)]

    def stacked(field: Callable[[Example], object]) -> Tensor:
        return torch.tensor(np.array([field(example) for example in examples], np.float32))

    answers = network(stacked(lambda e: e.picture), stacked(lambda e: e.hint), stacked(lambda e: e.levels))
    for example, answer in zip(examples, answers.detach().numpy(), strict=True):
        lesson.answered(example, answer)
    shares = stacked(lambda e: [1, 0, 0] if e.grey else [1 / 3] * 3)
    errors = ((answers - stacked(lambda e: e.clean)).square().mean((2, 3)) * shares).sum(1)
    loss: Tensor = 10 * (errors + stacked(lambda e: e.floor) ** 2).log10().mean()
    return loss


@torch.no_grad()
def held_out_loss(network: Network, name: str, files: list[Path]) -> float:
    lesson = LESSONS[name](Scenes(files, seed=0))
    return float(np.mean([loss_of(network, lesson).item() for _ in range(32)]))


def train(name: str, files: list[Path], weights: Path, checkpoint: Path, steps: int, rate: float) -> None:
    """Goes on from the checkpoint, or else from the weights, and replaces those if it ends better."""
    torch.manual_seed(0)
    network, held_out = Network(), files[::HELD_OUT]
    to_beat, first = float("inf"), 0
    if weights.exists():
        network.load(weights)
        to_beat = held_out_loss(network, name, held_out)
    if checkpoint.exists():
        state = torch.load(checkpoint)
        network.load_state_dict(state["network"])
        first = state["step"]
    lesson = LESSONS[name](Scenes([file for file in files if file not in held_out], seed=1 + first + steps))
    ends = torch.optim.Adam([network.head, network.tail], betas=(0.9, 0.99))
    body = Muon([p for p in network.parameters() if p is not network.head and p is not network.tail])
    start = time.monotonic()
    for step in range(first + 1, steps + 1):
        share = min((step - first) / 100, 1, 1.25 * (1 - step / steps) + 0.005)
        network.zero_grad()
        torch.autograd.backward(loss_of(network, lesson))
        torch.nn.utils.clip_grad_norm_(network.parameters(), 20)
        ends.param_groups[0]["lr"] = share * rate / 6
        ends.step()
        body.step(share * rate)
        if step % REPORT_EVERY == 0:
            torch.save({"network": network.state_dict(), "step": step}, checkpoint.with_suffix(".part"))
            checkpoint.with_suffix(".part").replace(checkpoint)
            print(f"{name}: step {step}, {held_out_loss(network, name, held_out):.3f} dB, {time.monotonic() - start:.0f} s", flush=True)
    if held_out_loss(network, name, held_out) < to_beat:
        network.save(weights)
        write_answer(weights)
    else:
        print(f"{name}: no better than {weights}, which is kept")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pictures", type=Path)
    parser.add_argument("--only", choices=LESSONS, help="train one of the networks")
    parser.add_argument("--weights", type=Path, default=Path(__file__).parent / "../internal/prior/network/weights", help="a folder")
    parser.add_argument("--checkpoints", type=Path, default=Path(__file__).parent / "checkpoints", help="a folder")
    parser.add_argument("--steps", type=int, default=12000)
    parser.add_argument("--rate", type=float, default=0.006)
    parser.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()
    files = picture_files(args.pictures)
    if len(files) < 2:
        parser.error(f"{args.pictures} needs at least two PNG, WebP or TIFF pictures")
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    for folder in args.weights, args.checkpoints:
        folder.mkdir(parents=True, exist_ok=True)
    for name in [args.only] if args.only else LESSONS:
        train(name, files, args.weights / f"{name}.bin", args.checkpoints / f"{name}.pt", args.steps, args.rate)


if __name__ == "__main__":
    main()
