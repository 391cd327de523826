"""causal-learn's BackgroundKnowledge, worked out once for all pairs and checked as a whole."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any

import numpy as np
from causallearn.graph.GraphNode import GraphNode
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.common.arrays import Mask
from causallearn_ages.common.messages import Message, Phrase, warn
from causallearn_ages.common.names import compose, index_names
from causallearn_ages.common.wording import chained, quoted, suggest
from causallearn_ages.files.knowledge_format import match_rules, read_rules
from causallearn_ages.files.opening import without_options
from causallearn_ages.files.rules import Rules
from causallearn_ages.graphs.pdag import Pair
from causallearn_ages.search.knowledge import Knowledge

_PAIRS_SHOWN = 20  # in one message; more would bury its remedy


def read_knowledge(
    background_knowledge: Any, names: Sequence[str], lags: int = 0
) -> Knowledge | None:
    """Return the forbidden and required arrows among these variables, or None if there are none.

    The result agrees with causal-learn's ``is_forbidden`` and ``is_required`` on every pair. With
    ``lags``, a ban between present nodes also holds at every lag, except on a variable's own past.
    """
    rules = background_knowledge
    if rules is None:
        return None
    if isinstance(rules, str | os.PathLike):
        with without_options():
            rules = match_rules(read_rules(rules), names, names).to_causal_learn()
    elif isinstance(rules, Mapping):
        rules = Rules.from_dict(rules).to_causal_learn()
    if not isinstance(rules, BackgroundKnowledge):
        raise TypeError(
            "background_knowledge must be a dict, a file's path, or a BackgroundKnowledge from "
            f"causallearn.utils.PCUtils.BackgroundKnowledge, got {type(rules).__name__}."
        )
    _check_names(rules, names)
    n_present = len(names) // (lags + 1)
    mark = functools.partial(_mark_pairs, names=names, n_present=n_present)
    forbidden = mark(rules.forbidden_rules_specs, rules.forbidden_pattern_rules_specs)
    tiers = _list_tiers(rules, names)
    # Older releases of causal-learn cannot forbid the edges within a tier.
    for number in set(getattr(rules, "forbidden_within_tiers", ())).intersection(tiers):
        forbidden[np.ix_(tiers[number], tiers[number])] = True
    forbidden |= _mark_backward(list(tiers.values()), len(names))
    required = mark(rules.required_rules_specs, rules.required_pattern_rules_specs)
    for question, answers in (("is_forbidden", forbidden), ("is_required", required)):
        # A subclass may answer from rules that we cannot see, so it is asked pair by pair.
        if getattr(type(rules), question) is not getattr(BackgroundKnowledge, question):
            nodes = [GraphNode(name) for name in names]
            answers[...] = [[getattr(rules, question)(a, b) for b in nodes] for a in nodes]
        np.fill_diagonal(answers, False)

    forbidden |= _repeat_at_each_lag(forbidden, lags)
    _check_ends_in_present(required, names, n_present)
    _check_consistent(forbidden, required, names)
    arrows = [(a, b) for a, b in np.argwhere(required).tolist()]
    _check_acyclic(arrows, names)
    for a, b in arrows:
        forbidden[b, a] = True
    if not forbidden.any():
        return None
    return Knowledge(forbidden, frozenset(arrows), list(tiers.values()))


def state_knowledge(knowledge: Knowledge, names: Sequence[str], lags: int) -> dict[str, Any]:
    """Return the dict that `read_knowledge` reads as this knowledge, without what is implied."""
    tiers, required = knowledge.tiers, sorted(knowledge.required)
    by_tiers = _mark_backward(tiers, len(names))
    by_tiers |= _repeat_at_each_lag(by_tiers, lags)
    if (by_tiers & ~knowledge.forbidden).any():  # A subclass has overruled its tiers.
        tiers, by_tiers = [], np.zeros_like(by_tiers)
    bans = knowledge.forbidden & ~by_tiers
    for tail, head in required:
        bans[head, tail] = False
    bans &= ~_repeat_at_each_lag(bans, lags)
    stated = {
        "tiers": [[names[node] for node in tier] for tier in tiers],
        "forbid": [(names[tail], names[head]) for tail, head in np.argwhere(bans).tolist()],
        "require": [(names[tail], names[head]) for tail, head in required],
    }
    return {key: rules for key, rules in stated.items() if rules}


def _repeat_at_each_lag(bans: Mask, lags: int) -> Mask:
    """Mark the arrows from the past that the bans between present nodes stand for."""
    n_present = len(bans) // (lags + 1)
    repeated = np.zeros_like(bans)
    repeated[n_present:, :n_present] = np.tile(bans[:n_present, :n_present], (lags, 1))
    return repeated


def _get_name(node: Any) -> str:
    return str(node.get_name())


def _check_names(rules: Any, names: Sequence[str]) -> None:
    groups = (*rules.forbidden_rules_specs, *rules.required_rules_specs, *rules.tier_map.values())
    mentioned = {_get_name(node) for group in groups for node in group}
    if unknown := sorted(mentioned - index_names(names).keys()):
        raise ValueError(
            Message(
                f"The background knowledge names {quoted(unknown)}, which the data lacks. ",
                suggest(unknown, names),
                Phrase(" Pass node_names to call the variables otherwise.", ""),
            )
        )
    required = [(_get_name(tail), _get_name(head)) for tail, head in rules.required_rules_specs]
    if loops := sorted(tail for tail, head in required if tail == head):
        raise ValueError(
            f"The background knowledge requires an arrow from {quoted(loops)} to itself, which is "
            "a cycle. Remove that rule."
        )


def _mark_pairs(
    pairs: Iterable[tuple[Any, Any]],
    patterns: Iterable[tuple[str, str]],
    names: Sequence[str],
    n_present: int,
) -> Mask:
    """Return a matrix that is True at [tail, head] for the pairs and the pairs of patterns."""
    index = index_names(names)
    marks = np.zeros((len(names), len(names)), dtype=bool)
    for tail, head in pairs:
        marks[index[_get_name(tail)], index[_get_name(head)]] = True
    distinct = sorted({pattern for pair in patterns for pattern in pair})
    matches = {pattern: _match_pattern(pattern, names) for pattern in distinct}
    for matched in matches.values():
        if matched[:n_present].any():  # The pattern x is not meant for x_lag1, though it matches.
            matched[n_present:] = False
    for tails, heads in patterns:
        marks[matches[tails]] |= matches[heads]
    return marks


def _match_pattern(pattern: str, names: Iterable[str]) -> Mask:
    try:
        expression = re.compile(pattern)
    except re.error as error:
        raise ValueError(
            f"The background knowledge's pattern {pattern!r} is not a regular expression: {error}. "
            "Use re.escape for a name with special characters."
        ) from None
    matches = np.array(
        [bool(expression.match(name) or expression.match(compose(name))) for name in names]
    )
    if not matches.any():
        warn(
            f"The background knowledge's pattern {pattern!r} matches no variable, so its rules "
            f"have no effect. The variables are {quoted(names)}."
        )
    return matches


def _list_tiers(rules: Any, names: Sequence[str]) -> dict[int, list[int]]:
    """Return the nodes of each tier by its number, the earliest first."""
    index = index_names(names)
    tiers: dict[int, list[int]] = {number: [] for number in sorted(rules.tier_value_map.values())}
    for node, number in rules.tier_value_map.items():
        tiers[number].append(index[_get_name(node)])
    return tiers


def _mark_backward(tiers: Sequence[Sequence[int]], size: int) -> Mask:
    """Mark the arrows from a later tier to an earlier one."""
    places = np.full(size, np.nan)
    for place, nodes in enumerate(tiers):
        places[list(nodes)] = place
    return places[:, None] > places


def _check_ends_in_present(required: Mask, names: Sequence[str], n_present: int) -> None:
    for tail, head in np.argwhere(required[:, n_present:]).tolist():
        raise ValueError(
            f"The background knowledge requires {names[tail]!r} -> {names[n_present + head]!r}, "
            "which ends in the past. Require the same arrow into a node of the present."
        )


def _check_consistent(forbidden: Mask, required: Mask, names: Sequence[str]) -> None:
    clashes = np.argwhere(forbidden & required)
    if len(clashes):
        shown = ", ".join(f"{names[a]!r} -> {names[b]!r}" for a, b in clashes[:_PAIRS_SHOWN])
        rest = f" and {len(clashes) - _PAIRS_SHOWN} more" if len(clashes) > _PAIRS_SHOWN else ""
        raise ValueError(
            Message(
                f"The background knowledge contradicts itself: it requires {shown}{rest}, which "
                "its bans or tiers forbid. Remove one of the rules.",
                Phrase(" Patterns match the start of names, unless they end with $.", ""),
            )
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
