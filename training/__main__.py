"""Builds the weight files of deblur's networks."""

import argparse
from pathlib import Path

import torch

from training import manifest, pack, records
from training.simulate.photos import COLLECTIONS


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    photos = parser.add_subparsers(dest="command", required=True).add_parser("photos", help="write simulated photos with their truth")
    photos.add_argument("folder", type=Path)
    photos.add_argument("--first", type=int, required=True, help="the first seed")
    photos.add_argument("--count", type=int, required=True)
    photos.add_argument("--collection", choices=COLLECTIONS, default="all")
    photos.add_argument("--held-out", action="store_true", help="take the scenes from the held-out pictures alone")
    photos.add_argument("--pictures", type=Path, help="the folder of the manifest's pictures; needed until they are packed")
    photos.add_argument("--pack", type=Path, default=Path(__file__).parent / "work/pictures.zip")
    photos.add_argument("--threads", type=int, default=torch.get_num_threads())
    args = parser.parse_args()
    torch.set_num_threads(args.threads)
    torch.set_flush_denormal(True)
    pack.ensure(args.pack, manifest.read(manifest.DEFAULT).pictures, args.pictures)
    records.write_photos(args.pack, args.folder, range(args.first, args.first + args.count), args.collection, args.held_out)


if __name__ == "__main__":
    main()
