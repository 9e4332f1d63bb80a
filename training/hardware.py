"""The device that trains, and what suits it."""

from dataclasses import dataclass

import torch


@dataclass(frozen=True)
class Hardware:
    device: torch.device
    scale: int = 1  # how many times larger than on a processor the batches are
    precision: torch.dtype = torch.float32  # of a network's inner layers while it trains


def chosen(name: str | None) -> Hardware:
    """The named device, or else a graphics card if there is one."""
    present = {"cuda": torch.cuda.is_available(), "mps": torch.backends.mps.is_available(), "cpu": True}
    name = name or next(kind for kind, there in present.items() if there)
    if not present[name]:
        raise ValueError(f"--device {name}: this PyTorch finds none; install a build that supports it, or give --device cpu")
    device = torch.device(name)
    if name == "cuda":
        torch.backends.cudnn.allow_tf32 = False  # its ten bits would round the picture in the first layer
        return Hardware(device, 8, torch.bfloat16 if torch.cuda.is_bf16_supported(including_emulation=False) else torch.float32)
    if name == "mps":
        return Hardware(device, 4)
    return Hardware(device, 1, torch.bfloat16 if torch.cpu._is_avx512_bf16_supported() else torch.float32)
