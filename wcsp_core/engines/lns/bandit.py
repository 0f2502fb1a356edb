"""Gives time to the choices that gained most for theirs of late, and a floor to the rest."""

import numpy as np

from wcsp_core import tuning


class Bandit:
    def __init__(self, arms: int) -> None:
        self._gain, self._time, self._turn = np.zeros((3, arms))
        self._usual = np.ones(arms)

    def choose(self) -> int:
        """It pays its usual time in advance, so that several choices can come before any record."""
        arm = int(self._turn.argmin())
        self._turn[arm] += self._usual[arm] / self._weight(arm)
        return arm

    def record(self, arm: int, gain: float, seconds: float) -> None:
        self._gain[arm] = tuning.LNS_MEMORY * self._gain[arm] + gain
        self._time[arm] = tuning.LNS_MEMORY * self._time[arm] + seconds
        self._turn[arm] += (seconds - self._usual[arm]) / self._weight(arm)
        self._usual[arm] = max(seconds, 1)

    def _weight(self, arm: int) -> float:
        rates = self._gain / np.maximum(self._time, 1e-9)
        return float(tuning.LNS_FLOOR + rates[arm] / max(rates.max(), 1e-300))
