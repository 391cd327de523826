"""noise="any": arrows from non-Gaussian noise, and none where the noise is Gaussian."""

import numpy as np
import pandas as pd
import pytest
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge
from hypothesis import given, settings

from causallearn_ages import ages
from tests import oracle
from tests.simulate import dag_of, named_edges, random_weights, sample, seeds


def chain(laws, n=2000, seed=0):
    """A letter per node: 'u' for a uniform error and 'g' for a Gaussian one."""
    rng = np.random.default_rng(seed)
    errors = [rng.uniform(-2, 2, n) if law == "u" else rng.standard_normal(n) for law in laws]
    weights = 0.8 * np.eye(len(laws), k=1)
    rows = np.array(errors).T @ np.linalg.inv(np.eye(len(laws)) - weights)
    return pd.DataFrame(rows, columns=[f"x{node}" for node in range(len(laws))])


def origins(record):
    return set(record.edges()["origin"])


@pytest.mark.parametrize("base", ["ges", "thorough"])
@pytest.mark.parametrize(
    ("laws", "expected"),
    [
        ("uu", {"x0>x1"}),
        ("gg", {"x0-x1"}),
        ("ggu", {"x0-x1", "x1>x2"}),
        ("ugg", {"x0>x1", "x1>x2"}),
    ],
)
def test_an_edge_is_identified_by_an_end_that_is_not_gaussian(base, laws, expected):
    assert named_edges(ages(chain(laws), base=base, noise="any")) == expected


def test_the_record_tells_what_was_done():
    record = ages(chain("ugg"), noise="any")
    assert record.edges()["origin"].tolist() == ["shape", "meek"]
    assert "joint score; non-Gaussian errors: 'x0'" in record.summary()
    assert oracle.from_causal_learn(record["cpdag"]) == oracle.from_text("0-1 1-2")
    assert "from the noise" in str(
        [text.get_text() for text in record.plot().get_legend().get_texts()]
    )


def test_a_complete_graph_is_oriented():
    rng = np.random.default_rng(0)
    weights = random_weights(rng, 6, 1)
    rows = rng.uniform(size=(20_000, 6)) @ np.linalg.inv(np.eye(6) - weights)
    assert oracle.from_causal_learn(ages(rows, noise="any")["G"]) == dag_of(weights)


@pytest.mark.parametrize("given_base", [False, True])
def test_a_component_of_thirty_nodes_is_oriented(given_base):
    base = np.eye(30, k=1) + np.eye(30, k=-1) if given_base else None
    record = ages(chain("u" * 30), noise="any", base=base, penalty="ebic")
    assert named_edges(record) == {f"x{node}>x{node + 1}" for node in range(29)}


def test_gaussian_errors_give_an_arrow_in_one_fit_of_twenty_at_most():
    fits = []
    for rng in map(np.random.default_rng, range(40)):
        fits.append(ages(sample(rng, random_weights(rng, 8, 0.3), 1000), noise="any"))
    assert sum("shape" in origins(record) for record in fits) <= 2


@given(seeds)
@settings(max_examples=10)
def test_order_units_and_signs_change_nothing_and_the_result_has_a_dag(seed):
    rng = np.random.default_rng(seed)
    errors = np.where(
        rng.random(6) < 0.5, *[rng.exponential(size=(800, 6)), rng.normal(size=(800, 6))]
    )
    frame = pd.DataFrame(errors @ np.linalg.inv(np.eye(6) - random_weights(rng, 6, 0.5)))
    changed = (frame * rng.choice([-1000, 0.01], 6) + 50).sample(frac=1, axis=1, random_state=rng)
    record = ages(frame, noise="any", base="thorough")
    assert named_edges(ages(changed, noise="any", base="thorough")) == named_edges(record)
    dag = next(oracle.dags_of(oracle.from_causal_learn(record["G"])))
    assert oracle.cpdag(dag) == oracle.from_causal_learn(record["cpdag"])


def test_curved_relations_keep_the_gaussian_class():
    frame = chain("ggggg")
    frame[["x1", "x3"]] = np.exp(frame[["x1", "x3"]])
    record = ages(frame, noise="any")
    assert "only within the Gaussian class, as the linear model does not hold" in record.summary()
    assert record["cpdag"] == ages(frame)["cpdag"]


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.assign(x1=x["x1"].mask(x.index % 500 == 0, 30)),
        lambda x: x.round(),
        lambda x: x.assign(x0=x["x0"] > 0),
    ],
)
def test_outliers_rounding_and_switches_give_no_arrows(spoil):
    assert "shape" not in origins(ages(spoil(chain("ggg")), noise="any"))


def test_knowledge_and_interventions_outrank_the_shape():
    knowledge = BackgroundKnowledge().add_forbidden_by_pattern("x0", "x1")
    record = ages(chain("uu"), noise="any", background_knowledge=knowledge)
    assert (named_edges(record), origins(record)) == ({"x1>x0"}, {"knowledge"})

    # Setting x0 at random cuts the edge, which only x1 → x0 explains.
    cut = chain("uu", seed=1).assign(x0=chain("u", seed=2))
    rows, groups = pd.concat([chain("uu"), cut]), np.repeat([0, 1], 2000)
    record = ages(rows, noise="any", groups=groups, targets={1: ["x0"]})
    assert (named_edges(record), origins(record)) == ({"x1>x0"}, {"intervention"})


def test_the_means_of_groups_are_no_shape():
    groups = np.arange(2000) % 2
    for laws, expected in ("gg", {"x0-x1"}), ("uu", {"x0>x1"}):
        rows = chain(laws) + 5 * groups[:, None]
        assert named_edges(ages(rows, noise="any", groups=groups)) == expected


def test_it_needs_enough_rows():
    with pytest.raises(ValueError, match="at least 30 rows"):
        ages(chain("uu", 20), noise="any")


DISCRETE = {
    "Poisson": lambda rng, x: rng.poisson(np.exp(0.3 * x + 1)),
    "large Poisson": lambda rng, x: rng.poisson(np.exp(0.3 * x + 3)),
    "negative binomial": lambda rng, x: rng.negative_binomial(3, 3 / (3 + np.exp(0.3 * x + 1))),
    "binomial": lambda rng, x: rng.binomial(20, 1 / (1 + np.exp(1.5 - 0.4 * x))),
    "rate": lambda rng, x: rng.poisson(np.exp(0.3 * x + 1)) / 7,
    "scale": lambda rng, x: (7 + x + 1.5 * rng.standard_normal(len(x))).round().clip(0, 10),
    "half points": lambda rng, x: (2 * (x + rng.standard_normal(len(x)))).round().clip(-3, 9) / 2,
}


@pytest.mark.parametrize("kind", DISCRETE)
def test_the_arrow_into_a_count_or_a_rounded_scale_is_not_reversed(kind):
    reversals = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        x = rng.standard_normal(2000)
        edges = ages(pd.DataFrame({"x": x, "k": DISCRETE[kind](rng, x)}), noise="any").edges()
        reversals += len(edges.query("directed and source == 'k'"))
    assert reversals <= 1
