"""The parent sets that the annealing has met, each appraised once.

An *entry* is a node with one set of parents. It never changes, so a node's whole state is the
number of its entry, and a move that is tried costs nothing to take back. The annealing meets the
same few sets again and again, and most of its steps are look-ups.
"""

from __future__ import annotations

from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import inlined, step
from causallearn_ages.scores.kernels.interface import Kernel, local_score
from causallearn_ages.search.orders.tables import Rules

Bits = NDArray[np.uint8]

NONE: Final = -1
"""In place of an entry when the memo is full, and of a node when there is none."""

_MOST_BYTES = 1 << 27
_MARGIN = 1e-12  # a merit must exceed this, so that rounding cannot add and drop a parent in turn


class Memo(NamedTuple):
    """The rules, the entries, and scratch space for the next one."""

    allowed: NDArray[np.bool_]  # by child, then parent
    required: Bits
    max_parents: int
    codes: NDArray[np.int64]  # random; an entry's key combines its node's and its parents'

    filled: NDArray[np.int64]  # one number: how many entries there are
    is_crowded: NDArray[np.bool_]  # one value: whether the room left may not last for a slide
    slots: NDArray[np.int32]  # a hash table of entries, each plus 1
    keys: NDArray[np.int64]
    losses: Floats
    counts: Integers
    parents: Bits
    spare: Integers  # the parent to drop, if one is not worth its penalty or there are too many
    wanted: Bits  # the nodes that would be worth adding
    starts: Integers  # where those are listed in the next two
    candidates: NDArray[np.int32]
    score_changes: NDArray[np.float32]

    new_bits: Bits
    new_parents: Integers
    new_score_changes: Floats


def new_memo(rules: Rules, max_parents: int) -> Memo:
    size = len(rules.required)
    width = -(-size // 8)
    listed = min(size, 16 + size // 16)  # room for the candidates of an average entry
    entries = min(4000 * size, max(_MOST_BYTES // (2 * width + 8 * listed + 56), 16 * size))
    pool = max(entries * listed, 8 * size * size)
    return Memo(
        allowed=np.ascontiguousarray(rules.allowed.T),
        required=packed(rules.required_matrix()),
        max_parents=max_parents,
        codes=np.random.default_rng(0).integers(2**63, size=(2, size)),
        filled=np.zeros(1, np.int64),
        is_crowded=np.zeros(1, bool),
        slots=np.zeros(2 << entries.bit_length(), np.int32),
        keys=np.empty(entries, np.int64),
        losses=np.empty(entries),
        counts=np.empty(entries, np.int64),
        parents=np.empty((entries, width), np.uint8),
        spare=np.empty(entries, np.int64),
        wanted=np.empty((entries, width), np.uint8),
        starts=np.zeros(entries + 1, np.int64),
        candidates=np.empty(pool, np.int32),
        score_changes=np.empty(pool, np.float32),
        new_bits=np.empty(width, np.uint8),
        new_parents=np.empty(size, np.int64),
        new_score_changes=np.empty(size),
    )


def packed(matrix: NDArray[np.bool_]) -> Bits:
    return np.packbits(matrix, axis=1, bitorder="little")


def unpacked(bits: Bits) -> NDArray[np.bool_]:
    return np.unpackbits(bits, axis=1, count=len(bits), bitorder="little").view(bool)


@inlined
def has(bits: Bits, row: int, node: int) -> bool:
    return bool(bits[row, node >> 3] >> (node & 7) & 1)


@inlined
def _slot(memo: Memo, key: int) -> int:
    """Where the key is, or belongs."""
    mask = len(memo.slots) - 1
    slot = key & mask
    while memo.slots[slot] and memo.keys[memo.slots[slot] - 1] != key:
        slot = (slot + 1) & mask
    return slot


@step
def enter(memo: Memo, kernel: Kernel, node: int) -> int:
    """Make the entry of the node with the parents in ``new_bits``."""
    entry, parents, score_changes = memo.filled[0], memo.new_parents, memo.new_score_changes
    end = memo.starts[entry]
    if entry == len(memo.keys) or end + len(score_changes) > len(memo.candidates):
        return NONE
    count, key = 0, memo.codes[0, node]
    for byte in range(len(memo.new_bits)):
        bits = memo.parents[entry, byte] = memo.new_bits[byte]
        memo.wanted[entry, byte] = 0
        for bit in range(8 if bits else 0):
            if bits >> bit & 1:
                parents[count] = 8 * byte + bit
                key ^= memo.codes[1, 8 * byte + bit]
                count += 1
    memo.losses[entry] = local_score(kernel, node, parents, count, score_changes)

    spare, most = NONE, _MARGIN if count <= memo.max_parents else -np.inf
    for i in range(count):
        if score_changes[parents[i]] > most and not has(memo.required, node, parents[i]):
            spare, most = parents[i], score_changes[parents[i]]
        score_changes[parents[i]] = 0.0
    score_changes[node] = 0.0
    allowed, wanted = memo.allowed[node], memo.wanted[entry]
    candidates, listed, found = memo.candidates[end:], memo.score_changes[end:], 0
    for other in range(len(score_changes)):  # without a branch, which could not be predicted
        candidates[found], listed[found] = other, score_changes[other]
        found += (score_changes[other] > _MARGIN) & allowed[other]
    for other in candidates[:found]:
        wanted[other >> 3] |= 1 << (other & 7)

    memo.keys[entry], memo.counts[entry], memo.spare[entry] = key, count, spare
    memo.starts[entry + 1] = end + found
    memo.slots[_slot(memo, key)] = memo.filled[0] = entry + 1
    memo.is_crowded[0] = 8 * entry > 6 * len(memo.keys) or 8 * end > 6 * len(memo.candidates)
    return int(entry)


@step
def settled(memo: Memo, kernel: Kernel, places: Integers, entry: int, node: int, first: int) -> int:
    """The node's entry once ``first`` is added or dropped, and then whatever else pays.

    Only nodes at earlier places can be added. At the bound on parents, one replaces another.
    """
    other, kept = first, entry
    for _ in range(4 * len(places)):
        if other == NONE:
            other = memo.spare[entry]
        if other == NONE:
            other = _best_candidate(memo, places, entry, node)
        if other == NONE:
            break
        changed = memo.slots[_slot(memo, memo.keys[entry] ^ memo.codes[1, other])] - 1
        if changed == NONE:
            for byte in range(len(memo.new_bits)):
                memo.new_bits[byte] = memo.parents[entry, byte]
            memo.new_bits[other >> 3] ^= 1 << (other & 7)
            changed = enter(memo, kernel, node)
            if changed == NONE:
                return NONE
        if memo.counts[entry] > memo.max_parents and not memo.losses[changed] < memo.losses[kept]:
            break
        entry = changed
        if memo.counts[entry] <= memo.max_parents:
            kept = entry
        other = NONE
    return kept


@inlined
def _best_candidate(memo: Memo, places: Integers, entry: int, node: int) -> int:
    candidates = memo.candidates[memo.starts[entry] : memo.starts[entry + 1]]
    score_changes = memo.score_changes[memo.starts[entry] :]
    best, most, place = NONE, 0.0, places[node]
    for i in range(len(candidates)):
        merit = score_changes[i] * (places[np.uint32(candidates[i])] < place)
        if merit > most:
            best, most = candidates[i], merit
    return best
