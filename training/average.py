"""Averages the weights that successive runs of one lesson have left. Each run forgets some of what the earlier cases taught."""

import argparse
from pathlib import Path

import torch

from answers import write_answer
from network import Network, load


def mean_of(networks: list[Network]) -> Network:
    """They must descend from one another, or their channels do not correspond."""
    mean = Network(networks[0].shape)
    mean.steps = max(network.steps for network in networks)
    for own, *others in zip(mean.parameters(), *(network.parameters() for network in networks), strict=True):
        own.data.copy_(torch.stack(others).mean(0))
    return mean


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("result", type=Path)
    parser.add_argument("weights", type=Path, nargs="+")
    args = parser.parse_args()
    mean_of([load(path) for path in args.weights]).save(args.result)
    write_answer(args.result)


if __name__ == "__main__":
    main()
