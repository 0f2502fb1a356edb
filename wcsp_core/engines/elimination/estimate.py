"""What the elimination engine can be expected to do with a network, from one elimination order."""

import math
from dataclasses import dataclass

import numpy as np

from wcsp_core import tuning
from wcsp_core.engines.elimination.exact import exact_bytes, exact_seconds
from wcsp_core.engines.elimination.factors import can_tabulate, lane_for
from wcsp_core.network.network import Network
from wcsp_core.network.presolve.orders import Graph
from wcsp_core.problem import Problem
from wcsp_core.running.stop import Stop


@dataclass(frozen=True)
class Estimate:
    width: int
    exact_seconds: float
    """Nominal. Infinite if the engine cannot take the network."""
    exact_bytes: float
    promising: bool
    """Whether mini-buckets of modest size hold enough of each bucket to bound it well."""


def estimate_of(network: Network, stop: Stop) -> Estimate:
    tree = Graph(network, stop).min_fill(np.random.default_rng(0))
    if tree.core.any() or not can_tabulate(network):
        return Estimate(tree.width, math.inf, math.inf, False)
    logs = np.log2(network.sizes)
    coverage = tuning.ELIMINATION_MODEST_BITS / (tree.bits + logs).max(initial=tuning.ELIMINATION_MODEST_BITS)
    # With large domains a mini-bucket holds so few variables that it is little more than arc consistency.
    small_domains = logs.sum() <= 3 * len(network)
    lane = lane_for(network.top - network.constant)
    needed = tuning.ELIMINATION_COVERAGE if small_domains else tuning.ELIMINATION_COVERAGE_OF_LARGE
    promising = bool(coverage >= needed)
    return Estimate(tree.width, exact_seconds(tree, lane), exact_bytes(tree, network.sizes, lane), promising)


def elimination_estimate(problem: Problem) -> Estimate:
    """On the presolved network."""
    estimate = estimate_of(problem.presolved, problem.stop)
    problem.stats["width"] = estimate.width
    return estimate
