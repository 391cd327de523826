"""The host's BackgroundKnowledge, worked out once for all pairs and checked as a whole."""

from __future__ import annotations

import difflib
import re
from collections.abc import Iterable, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from numpy.typing import NDArray

from causallearn_ages.common.messages import warn
from causallearn_ages.common.wording import chained, quoted
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.search.knowledge import Knowledge

Mask = NDArray[np.bool_]

_PAIRS_SHOWN = 20


def read_knowledge(background_knowledge: Any, names: Sequence[str]) -> Knowledge | None:
    """What ``is_forbidden`` and ``is_required`` say of every pair, or None if that is nothing."""
    rules = background_knowledge
    if rules is None:
        return None
    if not isinstance(rules, BackgroundKnowledge):
        raise TypeError(
            "background_knowledge must be a BackgroundKnowledge from "
            f"causallearn.utils.PCUtils.BackgroundKnowledge, got {type(rules).__name__}."
        )
    index = {name: column for column, name in enumerate(names)}
    _check_names(rules, index)
    forbidden = _marked(rules.forbidden_rules_specs, rules.forbidden_pattern_rules_specs, index)
    _forbid_by_tiers(forbidden, rules, index)
    required = _marked(rules.required_rules_specs, rules.required_pattern_rules_specs, index)
    for question, answers in (("is_forbidden", forbidden), ("is_required", required)):
        # A subclass may answer from rules that we cannot see, so it is asked pair by pair.
        if getattr(type(rules), question) is not getattr(BackgroundKnowledge, question):
            nodes = [GraphNode(name) for name in names]
            answers[...] = [[getattr(rules, question)(a, b) for b in nodes] for a in nodes]
        np.fill_diagonal(answers, False)

    _check_consistent(forbidden, required, names)
    arrows = [(a, b) for a, b in np.argwhere(required).tolist()]
    _check_acyclic(arrows, names)
    for a, b in arrows:
        forbidden[b, a] = True
    return Knowledge(forbidden, frozenset(arrows)) if forbidden.any() else None


def _name(node: Any) -> str:
    return str(node.get_name())


def _check_names(rules: Any, index: dict[str, int]) -> None:
    groups = (*rules.forbidden_rules_specs, *rules.required_rules_specs, *rules.tier_map.values())
    if unknown := sorted({_name(node) for group in groups for node in group} - index.keys()):
        close = difflib.get_close_matches(unknown[0], list(index), n=1, cutoff=0.5)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise ValueError(
            f"The background knowledge names {quoted(unknown)}, which the data lacks. {hint}"
            f"The variables are {quoted(index, 20)}; pass node_names to call them otherwise."
        )
    if loops := sorted(_name(a) for a, b in rules.required_rules_specs if _name(a) == _name(b)):
        raise ValueError(
            f"The background knowledge requires an arrow from {quoted(loops)} to itself, which is "
            "a cycle. Remove that rule."
        )


def _marked(
    pairs: Iterable[tuple[Any, Any]], patterns: Iterable[tuple[str, str]], index: dict[str, int]
) -> Mask:
    marks = np.zeros((len(index), len(index)), dtype=bool)
    for tail, head in pairs:
        marks[index[_name(tail)], index[_name(head)]] = True
    distinct = sorted({pattern for pair in patterns for pattern in pair})
    matches = {pattern: _matching(pattern, index) for pattern in distinct}
    for tails, heads in patterns:
        marks[matches[tails]] |= matches[heads]
    return marks


def _matching(pattern: str, names: Iterable[str]) -> Mask:
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise ValueError(
            f"The background knowledge's pattern {pattern!r} is not a regular expression: {error}. "
            "Use re.escape for a name with special characters."
        ) from None
    matches = np.array([expression.match(name) is not None for name in names])
    if not matches.any():
        warn(
            f"The background knowledge's pattern {pattern!r} matches no variable, so its rules "
            f"have no effect. The variables are {quoted(names, 20)}."
        )
    return matches


def _forbid_by_tiers(forbidden: Mask, rules: Any, index: dict[str, int]) -> None:
    tiers = np.full(len(index), -1)
    for node, tier in rules.tier_value_map.items():
        tiers[index[_name(node)]] = tier
    # Older releases of the host cannot forbid the edges within a tier.
    closed = getattr(rules, "forbidden_within_tiers", ())
    for tier in set(rules.tier_value_map.values()):
        earlier = tiers <= tier if tier in closed else tiers < tier
        forbidden[tiers == tier] |= earlier & (tiers >= 0)


def _check_consistent(forbidden: Mask, required: Mask, names: Sequence[str]) -> None:
    clashes = np.argwhere(forbidden & required)
    if len(clashes):
        shown = ", ".join(f"{names[a]!r} -> {names[b]!r}" for a, b in clashes[:_PAIRS_SHOWN])
        rest = f" and {len(clashes) - _PAIRS_SHOWN} more" if len(clashes) > _PAIRS_SHOWN else ""
        raise ValueError(
            f"The background knowledge contradicts itself: it requires {shown}{rest}, which its "
            "bans or tiers forbid. Remove one of the rules. Patterns match the start of names, "
            "unless they end with $."
        )


def _check_acyclic(arrows: list[Pair], names: Sequence[str]) -> None:
    sorter: TopologicalSorter[int] = TopologicalSorter()
    for tail, head in arrows:
        sorter.add(head, tail)
    try:
        sorter.prepare()
    except CycleError as error:
        cycle = chained([repr(names[node]) for node in error.args[1]])
        raise ValueError(
            f"The background knowledge contradicts itself: it requires the cycle {cycle}. "
            "Remove one of these rules."
        ) from None
