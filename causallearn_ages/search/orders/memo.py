"""The parent sets that the annealing has met, each scored once.

An *entry* is a node with one set of parents. It never changes, so a node's whole state is the
number of its entry, and a move that is tried costs nothing to take back. The annealing meets the
same few sets again and again, and most of its steps are look-ups.
"""

from __future__ import annotations

import math
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from causallearn_ages.common.arrays import Floats, Integers
from causallearn_ages.common.compiling import inlined, step
from causallearn_ages.scores.kernels.interface import Kernel, local_score
from causallearn_ages.search.orders.tables import ParentRules

Bits = NDArray[np.uint8]

NONE: Final = -1
"""In place of an entry when the memo is full, and of a node when there is none."""

_MOST_BYTES = 1 << 27  # the memory to aim at; a memo that fills up is cleared
_MOST_ENTRIES_PER_NODE = 4000  # keeps the memo of a small graph small
_FEWEST_ENTRIES_PER_NODE = 16  # whatever the memory, leaves room to work after it is cleared
_FIXED_BYTES = 56  # per entry, in the arrays that have one number for each
_CANDIDATE_BYTES = 8  # a node and its score change
_NEARLY_FULL: Final = 0.75  # the rest is kept for the slide that is under way
# A score change must exceed this, so that rounding cannot add and drop a parent in turn.
_MARGIN: Final = 1e-12
_MOST_STEPS_PER_NODE: Final = 4  # ends `grow_shrink` should rounding still send it in a circle


class Memo(NamedTuple):
    """The rules, the entries, and scratch space for the next one."""

    allowed: NDArray[np.bool_]  # by child, then parent
    required: Bits
    max_parents: int
    codes: NDArray[np.int64]  # random; a key is the XOR of its node's and its parents' (Zobrist)

    filled: NDArray[np.int64]  # one number: how many entries there are
    is_nearly_full: NDArray[np.bool_]  # one value: whether the room left may not last for a slide
    slots: NDArray[np.int32]  # a hash table of entries, each plus 1
    keys: NDArray[np.int64]
    losses: Floats
    counts: Integers  # of parents
    parents: Bits
    to_drop: Integers  # the parent to drop, if one is not worth its penalty or there are too many
    to_add: Bits  # the nodes that would be worth adding
    starts: Integers  # where those are listed in the next two
    candidates: NDArray[np.int32]
    score_changes: NDArray[np.float32]

    new_bits: Bits
    new_parents: Integers
    new_score_changes: Floats


def new_memo(rules: ParentRules, max_parents: int) -> Memo:
    size = len(rules.required)
    n_present = size - rules.n_past
    width = math.ceil(size / 8)  # bytes in a set of nodes
    listed = min(size, 16 + size // 16)  # room for the candidates of an average entry
    entry_bytes = 2 * width + _CANDIDATE_BYTES * listed + _FIXED_BYTES
    entries = max(_MOST_BYTES // entry_bytes, _FEWEST_ENTRIES_PER_NODE * n_present)
    entries = min(entries, _MOST_ENTRIES_PER_NODE * n_present)
    pool = max(
        entries * listed, 8 * n_present * size
    )  # at least 8 full lists of candidates per node
    return Memo(
        allowed=np.ascontiguousarray(rules.allowed.T),
        required=pack_bits(rules.required_matrix()),
        max_parents=max_parents,
        codes=np.random.default_rng(0).integers(2**63, size=(2, size)),
        filled=np.zeros(1, np.int64),
        is_nearly_full=np.zeros(1, bool),
        slots=np.zeros(2 << entries.bit_length(), np.int32),
        keys=np.empty(entries, np.int64),
        losses=np.empty(entries),
        counts=np.empty(entries, np.int64),
        parents=np.empty((entries, width), np.uint8),
        to_drop=np.empty(entries, np.int64),
        to_add=np.empty((entries, width), np.uint8),
        starts=np.zeros(entries + 1, np.int64),
        candidates=np.empty(pool, np.int32),
        score_changes=np.empty(pool, np.float32),
        new_bits=np.empty(width, np.uint8),
        new_parents=np.empty(size, np.int64),
        new_score_changes=np.empty(size),
    )


def pack_bits(matrix: NDArray[np.bool_]) -> Bits:
    return np.packbits(matrix, axis=1, bitorder="little")


def unpack_bits(bits: Bits, size: int) -> NDArray[np.bool_]:
    return np.unpackbits(bits, axis=1, count=size, bitorder="little").view(bool)


@inlined
def has_bit(bits: Bits, row: int, node: int) -> bool:
    return bool(bits[row, node >> 3] >> (node & 7) & 1)


@inlined
def _find_slot(memo: Memo, key: int) -> int:
    """Return the slot of the hash table where the key is, or belongs."""
    mask = len(memo.slots) - 1
    slot = key & mask
    while memo.slots[slot] and memo.keys[memo.slots[slot] - 1] != key:
        slot = (slot + 1) & mask
    return slot


@step
def add_entry(memo: Memo, kernel: Kernel, node: int) -> int:
    """Score the node with the parents in ``new_bits``. Return the new entry, or NONE if full."""
    entry = memo.filled[0]
    parents = memo.new_parents
    score_changes = memo.new_score_changes
    end = memo.starts[entry]
    if entry == len(memo.keys) or end + len(score_changes) > len(memo.candidates):
        return NONE

    count = 0
    key = memo.codes[0, node]
    for byte in range(len(memo.new_bits)):
        bits = memo.new_bits[byte]
        memo.parents[entry, byte] = bits
        memo.to_add[entry, byte] = 0
        for bit in range(8 if bits else 0):
            if bits >> bit & 1:
                parent = 8 * byte + bit
                parents[count] = parent
                key ^= memo.codes[1, parent]
                count += 1
    memo.losses[entry] = local_score(kernel, node, parents, count, score_changes)

    # Find the parent to drop. With too many parents one must go, even if the loss rises.
    to_drop = NONE
    best_change = _MARGIN if count <= memo.max_parents else -np.inf
    for i in range(count):
        parent = parents[i]
        if score_changes[parent] > best_change and not has_bit(memo.required, node, parent):
            to_drop = parent
            best_change = score_changes[parent]
        score_changes[parent] = 0.0
    score_changes[node] = 0.0

    # List the nodes that are worth adding.
    allowed = memo.allowed[node]
    to_add = memo.to_add[entry]
    candidates = memo.candidates[end:]
    listed_changes = memo.score_changes[end:]
    found = 0
    for other in range(len(score_changes)):  # without a branch, which could not be predicted
        candidates[found] = other
        listed_changes[found] = score_changes[other]
        found += (score_changes[other] > _MARGIN) & allowed[other]
    for other in candidates[:found]:
        to_add[other >> 3] |= 1 << (other & 7)

    memo.keys[entry] = key
    memo.counts[entry] = count
    memo.to_drop[entry] = to_drop
    memo.starts[entry + 1] = end + found
    memo.slots[_find_slot(memo, key)] = entry + 1
    memo.filled[0] = entry + 1
    has_many_entries = entry > _NEARLY_FULL * len(memo.keys)
    has_many_candidates = end > _NEARLY_FULL * len(memo.candidates)
    memo.is_nearly_full[0] = has_many_entries or has_many_candidates
    return int(entry)


@step
def grow_shrink(
    memo: Memo, kernel: Kernel, places: Integers, entry: int, node: int, first: int
) -> int:
    """Add or drop the parent ``first``, then drop and add parents greedily while the loss falls.

    Only nodes at earlier places can be added. At the bound on parents, one replaces another.
    ``first`` may be NONE. Returns the node's new entry, or NONE if the memo is full.
    """
    other = first
    kept = entry  # the last entry that was within the bound on parents
    for _ in range(_MOST_STEPS_PER_NODE * len(places)):
        if other == NONE:
            other = memo.to_drop[entry]
        if other == NONE:
            other = _best_candidate(memo, places, entry, node)
        if other == NONE:
            break
        key = memo.keys[entry] ^ memo.codes[1, other]
        changed = memo.slots[_find_slot(memo, key)] - 1
        if changed == NONE:
            for byte in range(len(memo.new_bits)):
                memo.new_bits[byte] = memo.parents[entry, byte]
            memo.new_bits[other >> 3] ^= 1 << (other & 7)
            changed = add_entry(memo, kernel, node)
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
    """Return the earlier node that is most worth adding as a parent, or NONE."""
    candidates = memo.candidates[memo.starts[entry] : memo.starts[entry + 1]]
    score_changes = memo.score_changes[memo.starts[entry] :]
    place = places[node]
    best = NONE
    best_change = 0.0
    for i in range(len(candidates)):
        # The product saves a branch, and the unsigned index a check for negative ones.
        change = score_changes[i] * (places[np.uint32(candidates[i])] < place)
        if change > best_change:
            best = candidates[i]
            best_change = change
    return best
