"""An order of the nodes, each with its best parents, that moves at any temperature."""

from __future__ import annotations

import time
from collections.abc import Callable

import numpy as np

from causallearn_ages.search.orders import sweeps
from causallearn_ages.search.orders.memo import Bits, new_memo, packed, unpacked
from causallearn_ages.search.orders.states import State, sort_nodes
from causallearn_ages.search.orders.tables import LEAST_PENALTY, Rules
from causallearn_ages.search.problem import Problem

_RESPONSIVE = 0.05  # seconds in compiled code, during which Ctrl-C has to wait
_LARGEST_BATCH = 64


class Chain:
    """It starts from the score's guess at the order.

    The random numbers go to the nodes in that order too, so the order of the columns has no say.
    Temperatures and horizons are on the scale of the loss.
    """

    def __init__(self, problem: Problem, rules: Rules, rng: np.random.Generator) -> None:
        self.size = problem.size
        self._tick = problem.tick
        self._rng = rng
        penalty = max(problem.penalty, LEAST_PENALTY)
        self._kernel = problem.score.kernel(penalty, problem.max_parents)
        self.memo = new_memo(rules, problem.max_parents)
        self.order = sweeps.new_order(problem.size)
        self._batch = 4
        self._ranked = np.argsort(problem.score.depths(), kind="stable")
        self.restart(self._ranked.tolist())

    @property
    def loss(self) -> float:
        return float(self.memo.losses[self.order.entries].sum())

    def state(self) -> State:
        memo, (nodes, _, entries, *_) = self.memo, self.order
        return State(nodes.copy(), unpacked(memo.parents[entries]), memo.losses[entries])

    def restart(self, nodes: list[int]) -> None:
        """Take an order, as far as the required arrows allow, and find each node's parents."""
        required = unpacked(self.memo.required)
        self.resume(State(sort_nodes(required, nodes), required, np.empty(0)))
        self.sweep(1.0, 0.0)

    def resume(self, state: State) -> None:
        self.order.nodes[:] = state.nodes
        self.order.places[state.nodes] = 2 * np.arange(len(state.nodes))
        self._seat(packed(state.parents), forget=bool(self.memo.is_crowded[0]))

    def sweep(self, temperature: float, horizon: float, *, thoroughly: bool = False) -> None:
        """Move every node once, to a place at which the loss rises by ``horizon`` at most.

        ``thoroughly``, it first tries to replace each of the node's parents.
        """
        nodes = self._rng.permutation(self._ranked)
        draws = self._rng.random(len(nodes))
        memo, order = self.memo, self.order

        def move(part: slice) -> int:
            if memo.is_crowded[0]:
                self._seat(memo.parents[order.entries], forget=True)
            return sweeps.sweep(
                memo,
                self._kernel,
                order,
                nodes[part],
                draws[part],
                temperature,
                horizon,
                thoroughly,
            )

        self._in_batches(move)

    def _seat(self, parents: Bits, *, forget: bool) -> None:
        memo = self.memo
        if forget:
            memo.filled[0] = memo.slots[:] = memo.is_crowded[0] = 0
        self._in_batches(
            lambda part: sweeps.seat(memo, self._kernel, self.order, self._ranked[part], parents)
        )

    def _in_batches(self, work: Callable[[slice], int]) -> None:
        """Work through the nodes. The clock decides only how often Python gets a turn."""
        done = 0
        while done < self.size:
            batch, began = self._batch, time.perf_counter()
            done += work(slice(done, done + batch))
            is_quick = time.perf_counter() - began < _RESPONSIVE
            self._batch = min(2 * batch, _LARGEST_BATCH) if is_quick else -(-batch // 4)
            self._tick()
