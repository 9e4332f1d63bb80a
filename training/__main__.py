"""The command line: python -m training."""

import argparse
import logging
import math
import subprocess
import sys
import time
from pathlib import Path

import torch

from training import hardware, manifest, records
from training.build import Request, build
from training.project import Project
from training.simulate.photos import COLLECTIONS
from training.tasks import TASKS
from training.weights import SHIPPED


def count(text: str) -> int:
    if int(text) < 1:
        raise ValueError
    return int(text)


def duration(text: str) -> float:
    if not float(text) > 0:
        raise ValueError
    return float(text)


def parser() -> argparse.ArgumentParser:
    common = argparse.ArgumentParser(add_help=False)
    common.add_argument("--manifest", type=Path, default=manifest.DEFAULT, metavar="FILE")
    common.add_argument("--pictures", type=Path, metavar="DIR", help="the manifest's pictures, which are needed until they are packed")
    common.add_argument("--weights", type=Path, default=SHIPPED, metavar="DIR", help="the weight files (default: the shipped ones); an empty folder starts from nothing")
    common.add_argument("--work", type=Path, default=Path(__file__).parent / "work", metavar="DIR", help="for checkpoints, photos and records (default: training/work)")
    common.add_argument("--pack", type=Path, metavar="FILE", help="the packed pictures (default: pictures.zip in the work folder)")
    common.add_argument("--threads", type=count, default=torch.get_num_threads())

    top = argparse.ArgumentParser(prog="python -m training", description="Builds the weight files of deblur's networks.")
    commands = top.add_subparsers(dest="command", required=True)
    commands.add_parser("status", parents=[common], help="say which networks are out of date, and why")
    commands.add_parser("pack", parents=[common], help="pack the pictures into one file")
    building = commands.add_parser("build", parents=[common], help="train the networks that are out of date")
    building.add_argument("networks", nargs="*", metavar="NETWORK", help=f"some of {', '.join(TASKS)} (default: all)")
    building.add_argument("--minutes", type=duration, default=math.inf, help="end by then; the networks share the time equally")
    building.add_argument("--steps", type=count, help="train for so many more steps, whatever the manifest asks")
    building.add_argument("--records", type=Path, metavar="DIR", help="train on what training/record has written there, and make no others")
    building.add_argument("--device", choices=["cuda", "mps", "cpu"], help="default: the first of these that there is")
    photos = commands.add_parser("photos", parents=[common], help="write simulated photos with their truth")
    photos.add_argument("folder", type=Path)
    photos.add_argument("--first", type=int, required=True, help="the first seed")
    photos.add_argument("--count", type=count, required=True)
    photos.add_argument("--collection", choices=COLLECTIONS, default="all", help="uniform has small photos with one PSF each; traps and patterns are for the ranker")
    photos.add_argument("--held-out", action="store_true", help="take the scenes from the held-out pictures alone")
    return top


def due(project: Project) -> dict[str, list[str]]:
    """The reasons to train each network, of which one is that a network below it is about to change."""
    reasons: dict[str, list[str]] = {}
    for name, recipe in project.manifest.networks.items():
        reasons[name] = project.backlog(recipe)[1] or [f"it waits for {need}" for need in recipe.needs if reasons[need]]
    return reasons


def build_all(project: Project, args: argparse.Namespace) -> None:
    if unknown := [name for name in args.networks if name not in project.manifest.networks]:
        raise ValueError(f"no network is called {unknown[0]}; choose from {', '.join(project.manifest.networks)}")
    names = [name for name in project.manifest.networks if name in args.networks or not args.networks]
    chosen, end = hardware.chosen(args.device), time.monotonic() + 60 * args.minutes
    logging.getLogger(__name__).info("training on %s, in %s", chosen.device, chosen.precision)
    for i, name in enumerate(names):
        reasons, now = due(project), time.monotonic()
        sharing = 1 + sum(bool(args.steps or reasons[later]) for later in names[i + 1 :])
        build(project, name, chosen, Request(args.steps, args.records, now + (end - now) / sharing))


def run(args: argparse.Namespace) -> None:
    project = Project(manifest.read(args.manifest), args.weights, args.work, args.pack or args.work / "pictures.zip", args.pictures)
    if unknown := [name for name in project.manifest.networks if name not in TASKS]:
        raise ValueError(f"{args.manifest} lists {unknown[0]}, which has no task; add one to training/tasks")
    match args.command:
        case "status":
            for name, reasons in due(project).items():
                print(f"{name}: {'; '.join(reasons) or 'up to date'}")
        case "pack":
            print(project.packed())
        case "build":
            build_all(project, args)
        case "photos":
            records.write_photos(project.packed(), args.folder, range(args.first, args.first + args.count), args.collection, args.held_out)


def main(words: list[str] | None = None) -> None:
    args = parser().parse_args(words)
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(message)s", datefmt="%H:%M:%S")
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    try:
        run(args)
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"training: {error}")


if __name__ == "__main__":
    main()
