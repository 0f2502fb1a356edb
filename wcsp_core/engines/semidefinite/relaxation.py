"""The semidefinite relaxation of `min s @ C @ s` over spins, with triangle inequalities (Rendl et al. 2010).

Each spin becomes a short unit vector (Burer and Monteiro 2003), and momentum steps descend on an augmented
Lagrangian. That only suggests multipliers: a bound counts once a Cholesky factorisation has confirmed it.
"""

import math

import numpy as np

from wcsp_core import tuning
from wcsp_core.arrays import Floats, Ints, Longs
from wcsp_core.engines.semidefinite.triangles import Singles, Triangles, penalise, separate

MOST_SPINS = 1000
_ROUNDING = 2.0**-32
"""Times the mass of the matrix. With MOST_SPINS, summing and factorising it err by less (Rump 2006)."""


class Relaxation:
    def __init__(
        self, couplings: Longs, vectors: Singles, corners: Ints, multipliers: Floats, scale: float
    ) -> None:
        """The couplings are symmetric. The multipliers are those of the triangles, in units of `scale`."""
        self.couplings, self.vectors, self.corners, self.multipliers = (
            couplings,
            vectors,
            corners,
            multipliers,
        )
        self.scale, self._scaled = scale, (couplings / scale).astype(np.float32)
        np.fill_diagonal(self._scaled, 0)
        self.gram = vectors @ vectors.T

    @classmethod
    def of(cls, couplings: Longs, rng: np.random.Generator) -> "Relaxation":
        size = len(couplings)
        vectors = rng.normal(size=(size, min(size, tuning.SDP_RANK))).astype(np.float32)
        scale = float(np.linalg.norm(couplings, axis=1).mean()) or 1.0
        return cls(couplings, _normalised(vectors), np.zeros((0, 3), np.int32), np.zeros(0), scale)

    def merged(self, kept: int, gone: int, sign: int) -> "Relaxation":
        """With spin `gone` equal to `sign` times the earlier spin `kept`."""
        couplings, vectors = self.couplings.copy(), self.vectors.copy()
        couplings[kept] += sign * couplings[gone]
        couplings[:, kept] += sign * couplings[:, gone]
        others, names = np.arange(len(vectors)) != gone, np.arange(2 * len(vectors), dtype=np.int32)
        names[2 * gone :] -= 2
        names[2 * gone : 2 * gone + 2] = (2 * kept + np.arange(2)) ^ (sign < 0)
        corners = names[self.corners]
        proper = (corners >> 1 != np.roll(corners, 1, axis=1) >> 1).all(axis=1)
        return Relaxation(
            couplings[others][:, others],
            vectors[others],
            corners[proper],
            self.multipliers[proper],
            self.scale,
        )

    def descend(
        self, steps: int, penalty: float = tuning.SDP_PENALTY, pace: float = tuning.SDP_PACE
    ) -> float:
        """Returns the value that the relaxation seems to have."""
        size, vectors, matrix = len(self.vectors), self.vectors, self._scaled.copy()
        triangles = Triangles(
            size=size,
            gram=self.gram.ravel(),
            matrix=matrix.ravel(),
            corners=self.corners.ravel(),
            multipliers=self.multipliers,
            penalty=penalty,
            pace=pace,
        )
        crowding = tuning.SDP_DAMPING * penalty * np.bincount(self.corners.ravel() >> 1, minlength=size)
        descent = _Descent(self._scaled, vectors, crowding.astype(np.float64), tuning.SDP_MOMENTUM)
        for _ in range(steps):
            np.copyto(matrix, self._scaled)
            penalise(triangles)
            descent.step(matrix)
            np.matmul(vectors, vectors.T.copy(), out=self.gram)
        relaxed = self._scaled.ravel() @ self.gram.ravel() - self.multipliers @ self._slacks()
        return float(self.scale * relaxed + self.couplings.trace())

    def tighten(self) -> None:
        """Swap the triangles that have gone slack for the most violated ones."""
        size = len(self.vectors)
        violations, corners = np.empty(size * size // 2), np.empty((size * size // 2, 3), np.int32)
        count = separate(self.gram.ravel(), size, violations, corners.ravel())
        chosen = np.argsort(-violations[:count])[: tuning.SDP_TRIANGLES_A_SPIN * size]
        chosen, kept = chosen[violations[chosen] > tuning.SDP_VIOLATION], self.multipliers > tuning.SDP_SLACK
        corners = np.sort(np.concatenate((self.corners[kept], corners[chosen])), axis=1)
        corners ^= corners[:, :1] & 1
        _, firsts, same = np.unique(
            corners @ (2 * size) ** np.arange(3), return_index=True, return_inverse=True
        )
        multipliers = np.append(self.multipliers[kept], np.zeros(len(chosen)))
        self.corners, self.multipliers = corners[firsts], np.bincount(same, multipliers).astype(np.float64)

    def bound(self, steps: int) -> float:
        """Proved: with the triangles priced in, the couplings less a diagonal are positive semidefinite."""
        # The multipliers oscillate as they converge. One gentle proximal step from them ends that.
        self.descend(steps, tuning.SDP_FINAL_PENALTY, 0.0)
        size, a, b = len(self.vectors), self.corners.ravel(), np.roll(self.corners, 1, axis=1).ravel()
        prices = self.scale * np.maximum(self.multipliers - tuning.SDP_FINAL_PENALTY * self._slacks(), 0)
        amounts = prices.repeat(3) * (0.5 - ((a ^ b) & 1))
        taken = np.bincount((a >> 1) * size + (b >> 1), amounts, size * size).reshape(size, size)
        matrix = self.couplings.astype(np.float64) - taken - taken.T
        np.fill_diagonal(matrix, 0)
        vectors, scaled = self.vectors.copy(), (matrix / self.scale).astype(np.float32)
        descent = _Descent(scaled, vectors, np.zeros(size), tuning.SDP_FINAL_MOMENTUM)
        for _ in range(steps):
            descent.step(scaled)
        diagonal = np.einsum("ij,ij->i", matrix @ vectors, vectors)
        weights = np.abs(diagonal) + np.abs(diagonal).mean() / 10 + self.scale * 1e-6
        try:
            least = np.linalg.eigvalsh((matrix - np.diag(diagonal)) / np.sqrt(np.outer(weights, weights)))[0]
            diagonal += (least - 1e-9) * weights
            np.linalg.cholesky(matrix - np.diag(diagonal))
        except np.linalg.LinAlgError:
            return -math.inf
        mass = np.abs(self.couplings).sum() + np.abs(diagonal).sum() + 3 * prices.sum()
        bound = float(self.couplings.trace() + diagonal.sum() - prices.sum() - _ROUNDING * mass)
        return bound if math.isfinite(bound) else -math.inf

    def _slacks(self) -> Floats:
        a, b = self.corners, np.roll(self.corners, 1, axis=1)
        slacks: Floats = 1 + (self.gram[a >> 1, b >> 1] * (1 - 2 * ((a ^ b) & 1))) @ np.ones(3)
        return slacks


class _Descent:
    """Moves all vectors at once along their spheres, each at a rate that its couplings allow."""

    def __init__(self, matrix: Singles, vectors: Singles, damping: Floats, momentum: float) -> None:
        pulls = np.maximum(np.linalg.norm(matrix @ vectors, axis=1), np.linalg.norm(matrix, axis=1))
        self._rates = (tuning.SDP_RATE / (pulls + damping + 1e-3)).astype(np.float32)[:, None]
        self._vectors, self._velocity, self._momentum = vectors, np.zeros_like(vectors), momentum

    def step(self, matrix: Singles) -> None:
        gradient = matrix @ self._vectors
        gradient -= np.einsum("ij,ij->i", gradient, self._vectors)[:, None] * self._vectors
        gradient *= self._rates
        self._velocity *= self._momentum
        self._velocity -= gradient
        self._vectors += self._velocity
        _normalised(self._vectors)


def _normalised(vectors: Singles) -> Singles:
    vectors /= np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    return vectors
