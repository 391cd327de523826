"""A fit as a paragraph for a paper, with its references."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from causallearn_ages.common.wording import counted

_MOST_NAMED = 8

_REFERENCES = {
    "Andrews et al., 2019": (
        "Andrews, Ramsey and Cooper (2019), Learning high-dimensional directed acyclic graphs "
        "with mixed data-types, PMLR 104"
    ),
    "Chen and Chen, 2008": (
        "Chen and Chen (2008), Extended Bayesian information criteria for model selection with "
        "large model spaces, Biometrika 95"
    ),
    "Chickering, 2002": (
        "Chickering (2002), Optimal structure identification with greedy search, JMLR 3"
    ),
    "Dempster et al., 1977": (
        "Dempster, Laird and Rubin (1977), Maximum likelihood from incomplete data via the EM "
        "algorithm, JRSS B 39"
    ),
    "Eigenmann et al., 2017": (
        "Eigenmann, Nandy and Maathuis (2017), Structure learning of linear Gaussian structural "
        "equation models with weak edges, UAI"
    ),
    "Harris and Drton, 2013": (
        "Harris and Drton (2013), PC algorithm for nonparanormal graphical models, JMLR 14"
    ),
    "Hauser and Bühlmann, 2012": (
        "Hauser and Bühlmann (2012), Characterization and greedy learning of interventional "
        "Markov equivalence classes of directed acyclic graphs, JMLR 13"
    ),
    "Heckerman et al., 1995": (
        "Heckerman, Geiger and Chickering (1995), Learning Bayesian networks: the combination of "
        "knowledge and statistical data, Machine Learning 20"
    ),
    "Hoyer et al., 2008": (
        "Hoyer, Janzing, Mooij, Peters and Schölkopf (2008), Nonlinear causal discovery with "
        "additive noise models, NIPS"
    ),
    "Ramsey et al., 2025": (
        "Ramsey, Andrews and Spirtes (2025), Scalable causal discovery from recursive nonlinear "
        "data via truncated basis function scores and tests, arXiv"
    ),
    "Schwarz, 1978": "Schwarz (1978), Estimating the dimension of a model, Annals of Statistics 6",
    "Scott and Berger, 2010": (
        "Scott and Berger (2010), Bayes and empirical-Bayes multiplicity adjustment in the "
        "variable-selection problem, Annals of Statistics 38"
    ),
    "Shimizu et al., 2006": (
        "Shimizu, Hoyer, Hyvärinen and Kerminen (2006), A linear non-Gaussian acyclic model for "
        "causal discovery, JMLR 7"
    ),
    "Silander and Myllymäki, 2006": (
        "Silander and Myllymäki (2006), A simple approach for finding the globally optimal "
        "Bayesian network structure, UAI"
    ),
}


class Facts(NamedTuple):
    """What a record knows of its fit. A record of an earlier release has no ``version``."""

    options: Mapping[str, Any]
    version: str | None
    has_rows: bool | None
    n_variables: int
    n_rows: float
    n: float
    n_dropped: int
    categories: Sequence[str]
    is_multinomial: bool
    base: str
    penalty: float
    has_path: bool
    is_restricted: bool


def write_methods(facts: Facts) -> str:
    """Describe the data, the score, the search and the software, and list the works cited."""
    parts = _describe_data, _describe_rows, _describe_score, _describe_search, _describe_software
    text = " ".join(sentence for describe in parts for sentence in describe(facts))
    cited = [reference for key, reference in _REFERENCES.items() if f"({key})" in text]
    return f"{text} References: {'. '.join(cited)}."


def _list(names: Sequence[object]) -> str:
    *others, last = map(str, names)
    if len(names) > _MOST_NAMED:
        return f"{', '.join(others[: _MOST_NAMED - 1])} and {len(names) - _MOST_NAMED + 1} more"
    return f"{', '.join(others)} and {last}" if others else last


def _describe_data(facts: Facts) -> Iterator[str]:
    variables, options = counted(facts.n_variables, "variable"), facts.options
    rows = f"{facts.n_rows:,.0f} {'windows of a time series' if options.get('lags') else 'rows'}"
    if facts.has_rows is False:
        rows = f"the covariance matrix of {'the population' if math.isinf(facts.n) else rows}"
    yield f"We learned a causal graph on {variables} from {rows}."
    if facts.categories:
        yield f"We treated {_list(facts.categories)} as categorical."
    if facts.n_dropped:
        yield f"We dropped {facts.n_dropped:,} more for missing values."
    if options.get("missing") == "em":
        yield (
            "Any missing values were taken as missing at random, and handled by the EM algorithm "
            "(Dempster et al., 1977)."
        )
    if lags := options.get("lags"):
        order = (
            f", with the rows in the order of {options['time']}"
            if options.get("time") is not None
            else ""
        )
        yield f"A cause could lie up to {counted(lags, 'step')} back{order}."


def _describe_rows(facts: Facts) -> Iterator[str]:
    options = facts.options
    adjusted = list(options.get("covariates", ())) + ["a smooth trend"] * bool(options.get("trend"))
    if periods := options.get("season"):
        periods = periods if isinstance(periods, list) else [periods]
        adjusted.append(f"seasons of {_list([f'{period:g}' for period in periods])} steps")
    if adjusted:
        yield f"Every variable was adjusted for {_list(adjusted)}."
    if "weights" in options:
        column = f" in {options['weights']}" if options["weights"] is not None else ""
        yield f"Rows counted by their sampling weights{column}."
    if "groups" in options:
        column = f" by {options['groups']}" if options["groups"] is not None else ""
        targets, own = options.get("targets"), "means"
        if targets == "all" or (targets is None and options.get("score_func")):
            own = "parameters"
        yield f"The rows were grouped{column}, and the groups had their own {own}."
        if isinstance(targets, Mapping) and targets:
            kind = options.get("intervention", "hard")
            yield (
                f"Known {kind} interventions acted in {counted(len(targets), 'group')} (Hauser and "
                "Bühlmann, 2012)."
            )
    if not math.isinf(facts.n) and round(facts.n) != round(facts.n_rows):
        yield f"The effective sample size was {facts.n:,.0f}."


def _describe_score(facts: Facts) -> Iterator[str]:
    options = facts.options
    if options.get("score_func"):
        priors = {"sample_prior": 1, "structure_prior": 1} | options.get("parameters", {})
        yield (
            f"Graphs were scored by BDeu (Heckerman et al., 1995), with a sample prior of "
            f"{priors['sample_prior']} and a structure prior of {priors['structure_prior']}."
        )
        return
    yield f"Graphs were scored by {_name_likelihood(facts)}."
    if facts.version is None:
        yield f"The penalty was {facts.penalty:.3g} per parameter and row."
    else:
        yield (
            f"The penalty was {_name_penalty(options)}, which came to {facts.penalty:.3g} per "
            "parameter and row."
        )


def _name_likelihood(facts: Facts) -> str:
    options = facts.options
    if facts.is_multinomial:
        return "the multinomial likelihood"
    likelihood = "the linear Gaussian likelihood"
    if len(set(facts.categories).difference(options.get("covariates", ()))) < facts.n_variables:
        if options.get("relations") == "nonlinear":
            likelihood = "a nonlinear likelihood on polynomials of the ranks (Ramsey et al., 2025)"
        elif (correlation := options.get("correlation", "pearson")) != "pearson":
            likelihood = (
                "the likelihood of a Gaussian copula, estimated from the ranks with the option "
                f"{correlation} (Harris and Drton, 2013)"
            )
    return likelihood + ", with indicators for the categories (Andrews et al., 2019)" * bool(
        facts.categories
    )


def _name_penalty(options: Mapping[str, Any]) -> str:
    if "lambda_value" in options:
        return f"{options['lambda_value']:g} log(n) / n"
    penalty = options.get("penalty", "ebic" if options.get("lags") else "bic")
    names = {
        "bic": "that of BIC (Schwarz, 1978)",
        "ebic": (
            f"that of the extended BIC with γ = {options.get('gamma', 0.5):g} (Chen and Chen, 2008)"
        ),
        "auto": (
            "that of BIC (Schwarz, 1978) plus a price for each edge that followed the density of "
            "the graph (Scott and Berger, 2010)"
        ),
    }
    return names.get(penalty, "fixed in advance")


def _describe_search(facts: Facts) -> Iterator[str]:
    options = facts.options
    if facts.base.startswith("exact"):
        source = "an exact search over causal orders (Silander and Myllymäki, 2006)"
    elif facts.base.startswith("annealed"):
        source = (
            "simulated annealing over causal orders, with an effort of "
            f"{options.get('effort', 1):g}"
        )
    elif facts.base.startswith("GES"):
        source = "greedy equivalence search (Chickering, 2002)"
    else:
        source = "a graph that we supplied"
    yield f"The equivalence class came from {source}."
    if not isinstance(options.get("restrict", ""), str):
        yield "Its edges were restricted to those of a graph that we supplied."
    if options.get("maxP") is not None:
        yield f"A variable could have at most {options['maxP']:g} parents."
    if knowledge := options.get("background_knowledge"):
        yield from _describe_knowledge(knowledge)
    if options.get("noise") == "any":
        is_nonlinear = options.get("relations") == "nonlinear"
        noise = (
            "additive (Hoyer et al., 2008)"
            if is_nonlinear
            else "not Gaussian (Shimizu et al., 2006)"
        )
        yield f"Edges were also oriented by noise that is {noise}."
    if facts.has_path:
        within = ", within the class's skeleton" * facts.is_restricted
        yield (
            "Remaining edges were oriented by AGES (Eigenmann et al., 2017), which overlays the "
            f"graphs at all larger penalties{within}."
        )
    else:
        yield "AGES (Eigenmann et al., 2017) had no graphs at larger penalties to take arrows from."


def _describe_knowledge(knowledge: Mapping[str, Sequence[Sequence[str]]]) -> Iterator[str]:
    if tiers := [_list(tier) for tier in knowledge.get("tiers", ()) if tier]:
        order = "; then ".join(tiers) if len(tiers) <= _MOST_NAMED else f"{len(tiers)} in all"
        yield (
            "Background knowledge put variables in tiers, of which none could cause an earlier "
            f"one: {order}."
        )
    for key, verb in ("forbid", "forbade"), ("require", "required"):
        if arrows := [f"{tail} → {head}" for tail, head in knowledge.get(key, ())]:
            yield f"Background knowledge {verb} {_list(arrows)}."


def _describe_software(facts: Facts) -> Iterator[str]:
    yield (
        "The method assumes that no common cause is hidden, and that there is no instantaneous "
        "feedback."
    )
    if facts.version is None:
        yield (
            "The fit was made with version 0.1 of causallearn-ages, which did not record all "
            "options of the search."
        )
        return
    seed = facts.options.get("random_state", 0)
    seeding = "a NumPy generator" if hasattr(seed, "bit_generator") else f"the seed {seed}"
    yield f"We used causallearn-ages {facts.version}, with {seeding}."
