"""BTD's memory: a bound on each subproblem under each assignment of its separator."""

from wcsp_core.arrays import Ints, Longs
from wcsp_core.kernel.layer import struct

MISSING = 0
NOT_OPTIMAL = 0


@struct
class Records:
    """A chained hash table of fixed capacity. Once it is full, subproblems are solved again instead."""

    heads: Ints
    """Its length is a power of two."""
    following: Ints
    clusters: Ints
    keys: Longs
    bounds: Longs
    """In the network's own costs, whatever propagation had moved."""
    epochs: Ints
    """The cluster's epoch in which the bound was proved to be the optimum."""
    values_at: Ints
    values: Ints
    """With an optimum, the values of the cluster's own variables."""
    count: int = 1
    used_values: int = 0
    full: bool = False

    def chain(self, cluster: int, key: int) -> int:
        mixed = (key ^ (key >> 29) ^ (cluster << 40)) % 1_000_000_007
        return (mixed * 0x9E3779B1 >> 20) & (len(self.heads) - 1)

    def find(self, cluster: int, key: int) -> int:
        record = int(self.heads[self.chain(cluster, key)])
        while record != MISSING and (self.keys[record] != key or self.clusters[record] != cluster):
            record = self.following[record]
        return record

    def raise_bound(self, cluster: int, key: int, bound: int) -> int:
        """The record, unless there was no room for it."""
        record = self.find(cluster, key)
        if record == MISSING:
            if self.count == len(self.keys):
                self.full = True
                return MISSING
            record, chain = self.count, self.chain(cluster, key)
            self.following[record], self.heads[chain] = self.heads[chain], record
            self.clusters[record], self.keys[record] = cluster, key
            self.count += 1
        self.bounds[record] = max(self.bounds[record], bound)
        return record

    def mark_optimal(self, record: int, epoch: int, values: Ints) -> None:
        """An optimum is rebuilt from those of its children, so after the first is left out, all are."""
        self.full |= self.used_values + len(values) > len(self.values)
        if not self.full:
            self.epochs[record], self.values_at[record] = epoch, self.used_values
            for value in values:
                self.values[self.used_values] = value
                self.used_values += 1
