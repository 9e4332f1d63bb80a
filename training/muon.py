"""Momentum whose step is orthogonalised, after Jordan et al. (2024)."""

import torch
from torch import Tensor, nn


def orthogonalised(matrix: Tensor) -> Tensor:
    """Brings every singular value near 1 by a Newton-Schulz iteration."""
    if matrix.shape[0] > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    x = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x


class Muon:
    """torch.optim.Muon takes only matrices, and always works in bfloat16, which most processors lack."""

    def __init__(self, parameters: list[nn.Parameter], precision: torch.dtype) -> None:
        self.parameters, self.precision = parameters, precision
        self.momenta = [torch.zeros_like(p) for p in parameters]

    @torch.no_grad()
    def step(self, rate: float, momentum: float = 0.95, decay: float = 0.03) -> None:
        for parameter, mean in zip(self.parameters, self.momenta, strict=True):
            assert parameter.grad is not None
            mean.lerp_(parameter.grad, 1 - momentum)
            ahead = parameter.grad.lerp(mean, momentum).flatten(1).to(self.precision)
            parameter.mul_(1 - rate * decay)
            parameter.sub_(orthogonalised(ahead).reshape(parameter.shape), alpha=rate)
