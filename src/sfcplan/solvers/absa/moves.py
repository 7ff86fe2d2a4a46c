"""The random changes that annealing tries."""

import random
from collections.abc import Sequence

import numpy as np

from sfcplan.solvers.absa.affinity import Affinity
from sfcplan.solvers.run import Run


class Moves:
    """Each move says whether it worked. The caller undoes one that did not."""

    def __init__(self, affinity: Affinity, rng: random.Random, run: Run) -> None:
        self._affinity, self._occupancy = affinity, affinity.occupancy
        self._requests = affinity.occupancy.problem.requests
        self._rng, self._run = rng, run

    def try_one(self) -> bool:
        """Change where some accepted chain runs, then offer any room to a waiting chain."""
        moves = [self._move_function, self._move_chain, self._empty_node]
        waiting = self._pick_waiting()
        chain = self._rng.choice(list(self._occupancy.embeddings))
        if waiting is not None and self._rng.random() < 1 / (len(moves) + 1):
            return self._exchange(chain, waiting)
        if not self._rng.choice(moves)(chain):
            return False
        if waiting is not None:
            self._affinity.admit(waiting)
        return True

    def _pick_waiting(self) -> int | None:
        waiting = [
            chain
            for chain, spare in enumerate(self._occupancy.spare_delays)
            if spare >= 0 and chain not in self._occupancy.embeddings
        ]
        required = [chain for chain in waiting if self._requests[chain].required]
        if required and self._rng.random() < 0.5:  # not always: they may be unservable
            return self._rng.choice(required)
        return self._rng.choice(waiting) if waiting else None

    def _move_function(self, chain: int) -> bool:
        request, hosts = self._requests[chain], list(self._occupancy.remove(chain).hosts)
        position = self._rng.randrange(len(hosts))
        nodes = np.flatnonzero(self._affinity.hosts_for(request, position)).tolist()
        if not (nodes := [node for node in nodes if node != hosts[position]]):
            return False
        hosts[position] = self._rng.choice(nodes)
        return self._affinity.admit_on(chain, hosts)

    def _move_chain(self, chain: int) -> bool:
        self._occupancy.remove(chain)
        cheapest, _ = self._affinity.anchors(chain)
        if not len(cheapest):
            return False
        rank = int(len(cheapest) * self._rng.random() ** 2)  # favours the cheap
        return self._affinity.admit_at(chain, int(cheapest[rank]))

    def _empty_node(self, chain: int) -> bool:
        """Place afresh every chain on one of this chain's nodes."""
        node = self._rng.choice(self._occupancy.embeddings[chain].hosts)
        chains = list(self._occupancy.users[node])
        for each in chains:
            self._occupancy.remove(each)
        self._rng.shuffle(chains)
        return self._admit_all(chains)

    def _exchange(self, chain: int, waiting: int) -> bool:
        """Give a waiting chain first pick of an accepted chain's room."""
        self._occupancy.remove(chain)
        if not self._affinity.admit(waiting):
            return False
        self._affinity.admit(chain)
        return True

    def _admit_all(self, chains: Sequence[int]) -> bool:
        return all(not self._run.should_stop() and self._affinity.admit(c) for c in chains)
