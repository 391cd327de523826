"""The Markov chain over orders that the annealing and the sampler both run."""

from __future__ import annotations

import math
import time
from collections.abc import Callable

import numpy as np

from causallearn_ages.search.orders import sweeps
from causallearn_ages.search.orders.memo import Bits, new_memo, pack_bits, unpack_bits
from causallearn_ages.search.orders.states import State, sort_nodes
from causallearn_ages.search.orders.tables import LEAST_PENALTY, ParentRules
from causallearn_ages.search.problem import Problem

_RESPONSIVE = 0.05  # seconds in compiled code, during which Ctrl-C has to wait
_FIRST_BATCH = 4  # nodes per call of compiled code, until the clock has shown how long one takes
_LARGEST_BATCH = 64  # by then the cost of the call itself is negligible


class Chain:
    """An order of the present nodes, each with its best parents, that moves at any temperature.

    It starts from the score's guess at the order. The random numbers go to the nodes in that order
    too, so the order of the columns does not matter. Temperatures and horizons are on the scale
    of the loss.
    """

    def __init__(self, problem: Problem, rules: ParentRules, rng: np.random.Generator) -> None:
        self.size = problem.n_present
        self._tick = problem.tick
        self._rng = rng
        penalty = max(problem.penalty, LEAST_PENALTY)
        self._kernel = problem.score.kernel(penalty, problem.max_parents)
        self.memo = new_memo(rules, problem.max_parents)
        self.order = sweeps.new_order(problem.size, self.size)
        self._batch = _FIRST_BATCH
        self._initial_order = np.argsort(problem.score.depths()[: self.size], kind="stable")
        self.restart(self._initial_order.tolist())

    @property
    def loss(self) -> float:
        return float(self.memo.losses[self.order.entries].sum())

    def state(self) -> State:
        entries = self.order.entries
        parents = unpack_bits(self.memo.parents[entries], len(self.order.places))
        return State(self.order.nodes.copy(), parents, self.memo.losses[entries])

    def restart(self, nodes: list[int]) -> None:
        """Take an order, as far as the required arrows allow, and find each node's parents."""
        required = unpack_bits(self.memo.required[: self.size], len(self.order.places))
        nodes = [node for node in nodes if node < self.size]
        self.resume(State(sort_nodes(required, nodes), required, np.empty(0)))
        # With a horizon of 0 no node moves, so this only selects the parents.
        self.sweep(temperature=1.0, horizon=0.0)

    def resume(self, state: State) -> None:
        """Continue from a state's order and parents."""
        self.order.nodes[:] = state.nodes
        self.order.places[state.nodes] = 2 * np.arange(len(state.nodes))
        self._assign_parents(pack_bits(state.parents), clear_memo=bool(self.memo.is_nearly_full[0]))

    def sweep(self, temperature: float, horizon: float, *, replace_parents: bool = False) -> None:
        """Move every node once, to a place at which the loss rises by ``horizon`` at most.

        With ``replace_parents``, first try to replace each of the node's parents by others.
        """
        nodes = self._rng.permutation(self._initial_order)
        draws = self._rng.random(len(nodes))
        memo, order = self.memo, self.order

        def move(part: slice) -> int:
            if memo.is_nearly_full[0]:
                self._assign_parents(memo.parents[order.entries], clear_memo=True)
            return sweeps.sweep(
                memo,
                self._kernel,
                order,
                nodes[part],
                draws[part],
                temperature,
                horizon,
                replace_parents,
            )

        self._in_batches(move)

    def _assign_parents(self, parents: Bits, *, clear_memo: bool) -> None:
        memo = self.memo
        if clear_memo:
            memo.filled[0] = 0
            memo.slots[:] = 0
            memo.is_nearly_full[0] = False
        self.order.assigned_parents[:] = parents

        def assign(part: slice) -> int:
            nodes = self._initial_order[part]
            return sweeps.sweep(memo, self._kernel, self.order, nodes, np.empty(0), 0.0, 0.0, False)

        self._in_batches(assign)

    def _in_batches(self, work: Callable[[slice], int]) -> None:
        """Call ``work`` on slices of the nodes, short enough for Ctrl-C and progress to work.

        It returns how many nodes it has done. The size of the slices has no effect on the result.
        """
        done = 0
        while done < self.size:
            began = time.perf_counter()
            done += work(slice(done, done + self._batch))
            if time.perf_counter() - began < _RESPONSIVE:
                self._batch = min(2 * self._batch, _LARGEST_BATCH)
            else:
                self._batch = math.ceil(self._batch / 4)
            self._tick()
