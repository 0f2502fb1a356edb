"""Gives time to the choices that gained most for theirs of late, and a floor to the rest."""

import numpy as np

from wcsp_core import tuning


class Bandit:
    def __init__(self, arms: int) -> None:
        self._gain, self._time, self._turn = np.zeros((3, arms))

    def choose(self) -> int:
        return int(self._turn.argmin())

    def record(self, arm: int, gain: float, seconds: float) -> None:
        self._gain[arm] = tuning.LNS_MEMORY * self._gain[arm] + gain
        self._time[arm] = tuning.LNS_MEMORY * self._time[arm] + seconds
        rates = self._gain / np.maximum(self._time, 1e-9)
        self._turn[arm] += seconds / (tuning.LNS_FLOOR + rates[arm] / max(rates.max(), 1e-300))
