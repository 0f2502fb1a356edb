"""Max-cut, Max-2-SAT and Ising models. A value is a spin of -1 or 1, and spin 0 stands for the constant 1."""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from threadpoolctl import ThreadpoolController

from wcsp_core import tuning
from wcsp_core.arrays import HARD, Longs
from wcsp_core.engines.semidefinite.relaxation import MOST_SPINS, Relaxation
from wcsp_core.network.network import Network
from wcsp_core.running.board import Board, Steps

NAME = "semidefinite"
_ENUMERATED = 12
"""So few spins are tried in every way."""
_SCALE = 8
"""Costs are multiplied by this, so that all couplings are integers."""


def is_quadratic(network: Network) -> bool:
    """Whether all variables have two values, and all costs are finite and on at most two variables."""
    tables, clauses = network.tables, network.clauses
    if not 0 < len(network) < MOST_SPINS or len(network.rows) or (network.sizes != 2).any():
        return False
    if (tables.scopes.lengths != 2).any() or (clauses.literals.lengths != 2).any():
        return False
    return bool(
        _SCALE * (_pairs(network)[1].sum(dtype=np.float64) + network.unary.sum(dtype=np.float64)) < 2.0**50
    )


def _pairs(network: Network) -> tuple[Longs, Longs]:
    """The two variables and the four costs of each table and clause."""
    tables, literals = network.tables, network.clauses.literals.items.reshape(-1, 2)
    broken = np.zeros((len(literals), 4), np.int64)
    broken[np.arange(len(literals)), (literals < 0) @ [2, 1]] = network.clauses.weights
    scopes = np.concatenate((tables.scopes.items.reshape(-1, 2), np.abs(literals) - 1), dtype=np.int64)
    return scopes, np.concatenate((tables.costs[tables.cost_starts[:, None] + np.arange(4)], broken))


class _Node(NamedTuple):
    relaxation: Relaxation
    spins: Longs
    """The one here that each spin of the problem follows."""
    signs: Longs
    bound: int


def semidefinite(network: Network, board: Board, seed: int) -> Steps:
    """Its matrices are too small for more than one thread of BLAS, and other threads are other engines'."""
    steps, pools = _Search(network, board, seed).steps(), ThreadpoolController()
    while True:
        with pools.limit(limits=1, user_api="blas"):
            seconds = next(steps, None)
        if seconds is None:
            return
        yield seconds


class _Search:
    """Depth first. A branch says that two spins are equal, or that they are opposite."""

    def __init__(self, network: Network, board: Board, seed: int) -> None:
        self._network, self._board, self._rng = network, board, np.random.default_rng(seed)
        (scopes, costs), unary, size = _pairs(network), network.unary.reshape(-1, 2), len(network) + 1
        half = np.zeros((size, size), np.int64)
        half[0, 1:] = 2 * (unary[:, 1] - unary[:, 0])
        np.add.at(half[0], scopes + 1, costs @ [[-1, -1], [-1, 1], [1, -1], [1, 1]])
        np.add.at(half, tuple(scopes.T + 1), costs @ [1, -1, -1, 1])
        self._couplings, self._offset = half + half.T, int(2 * costs.sum() + 4 * unary.sum())
        self._unit = max(1, int(np.gcd.reduce(np.append(costs, unary))))

    def steps(self) -> Steps:
        size, board = len(self._couplings), self._board
        root = Relaxation.of(self._couplings, self._rng)
        stack = [_Node(root, np.arange(size), np.ones(size, np.int64), self._network.constant)]
        while stack and not board.closed:
            board.count("nodes", 1)
            if (node := stack.pop()).bound < self._cutoff:
                bound = yield from self._bound(node)
                stack += self._children(node._replace(bound=bound)) if bound < self._cutoff else []
            board.prove(min([board.upper, *(each.bound for each in stack)]), NAME)

    @property
    def _cutoff(self) -> int:
        return min(self._board.upper, self._network.top)

    def _cost_from(self, value: float) -> int:
        """The least cost that a lower bound on the quadratic form leaves possible."""
        steps = -((-math.ceil(max(value, -self._offset)) - self._offset) // (_SCALE * self._unit))
        return self._network.constant + self._unit * steps

    def _bound(self, node: _Node) -> Generator[float, None, int]:
        """Adds triangles for as long as they may lift the bound to the cutoff soon."""
        relaxation, size, bound = node.relaxation, len(node.relaxation.vectors), node.bound
        if size <= _ENUMERATED:
            self._offer(node, 1 - 2 * (np.arange(0, 1 << size, 2)[:, None] >> np.arange(size) & 1))
            yield 3e-4
            return HARD
        depth, before, step_seconds = len(self._couplings) - size, -math.inf, 2.5e-5 + 5e-9 * size**2
        for turn in range(tuning.SDP_ROUNDS if depth else tuning.SDP_ROOT_ROUNDS):
            relaxation.tighten()
            value = relaxation.descend(tuning.SDP_STEPS)
            yield 4e-4 + 3e-10 * size**3 + tuning.SDP_STEPS * (step_seconds + 1e-8 * len(relaxation.corners))
            missing = _SCALE * (self._cutoff - self._unit - self._network.constant) - self._offset - value
            is_hopeless = depth and turn and missing > tuning.SDP_PATIENCE * (value - before)
            if is_hopeless or missing < -tuning.SDP_MARGIN * relaxation.scale * size:
                break
            before = value
        planes = self._rng.normal(size=(relaxation.vectors.shape[1], tuning.SDP_PLANES))
        self._offer(node, np.where(relaxation.vectors @ planes > 0, 1, -1).T)
        if missing < 0 or depth < tuning.SDP_REPORTED_DEPTH:
            bound = max(bound, self._cost_from(relaxation.bound(tuning.SDP_FINAL_STEPS)))
            yield 5e-10 * size**3 + 2 * tuning.SDP_FINAL_STEPS * step_seconds
        return bound

    def _offer(self, node: _Node, candidates: Longs) -> None:
        """The best of these assignments of the node's spins, after flipping single spins while that gains."""
        values = np.einsum("ij,ij->i", candidates.astype(np.float64) @ node.relaxation.couplings, candidates)
        spins = candidates[values.argmin()][node.spins] * node.signs
        fields = self._couplings @ spins
        while (gains := fields * spins).max() > 0:
            flipped = gains.argmax()
            spins[flipped] *= -1
            fields += 2 * spins[flipped] * self._couplings[flipped]
        if (cost := self._cost_from(int(fields @ spins))) < self._cutoff:
            self._board.offer(self._network.restore((spins[1:] == spins[0]).astype(np.int32)), NAME, cost)

    def _children(self, node: _Node) -> list[_Node]:
        """On two heavy spins that the relaxation leaves unrelated. The likelier branch comes last."""
        relaxation = node.relaxation
        couplings = relaxation.couplings.astype(np.float64)
        np.fill_diagonal(couplings, 0)
        lightness = 1 / (np.abs(couplings).sum(axis=1) + 1)
        scores = (1.001 - np.abs(relaxation.gram)) / np.add.outer(lightness, lightness)
        np.fill_diagonal(scores, -1)
        kept, gone = sorted(divmod(int(np.nan_to_num(scores).argmax()), len(scores)))
        follows = node.spins == gone
        spins = np.where(follows, kept, node.spins - (node.spins > gone))
        return [
            _Node(
                relaxation.merged(kept, gone, sign),
                spins,
                np.where(follows, sign, 1) * node.signs,
                node.bound,
            )
            for sign in ((-1, 1) if relaxation.gram[kept, gone] > 0 else (1, -1))
        ]
