"""Another fit of a table that has been read already: of a resample, or under another option."""

from __future__ import annotations

from causallearn_ages.design.observations import Observations
from causallearn_ages.fitting.constraints import Constraints
from causallearn_ages.fitting.density import settle_penalty
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import encode, score_design
from causallearn_ages.fitting.plan import choose_base, find_base_and_path, orient_by_noise
from causallearn_ages.fitting.request import Request, make_request
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.search.aggregation import aggregate


def request_refit(
    observations: Observations, options: Options, constraints: Constraints
) -> Request:
    """Take a table through the pipeline, without the warnings that its first fit has given."""
    data = score_design(encode(observations, options), options)
    return make_request(data, options, constraints)


def find_apdag(request: Request) -> Pdag:
    """Find the graph that `ages` would."""
    request = settle_penalty(request)
    with request.searching("AGES") as problem:
        base, path = find_base_and_path(request, problem)
        return aggregate(base.cpdag, path.changes(), base.with_noise_arrows()).apdag


def find_class(request: Request) -> Pdag:
    """Find that graph without the arrows of the path.

    They rest on an assumption that no resample tests, and so are often both stable and wrong.
    """
    request = settle_penalty(request)
    with request.searching("AGES") as problem:
        base = choose_base(request, problem)
        return orient_by_noise(base, request, problem).with_noise_arrows()
