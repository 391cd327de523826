"""fit_edges against statsmodels, and one variable's neighbourhood against networkx."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import given

from causallearn_ages import adapters, ages, fit_edges, possible_effects
from tests.fitting.test_time_series import two_series
from tests.simulate import random_data, seeds

DAG = nx.DiGraph(
    [("drug", "b"), ("kind", "b"), ("a", "b"), ("b", "c"), ("b", "ill"), ("a", "drug")]
)


@pytest.fixture
def frame():
    rng, n = np.random.default_rng(0), 1500
    a, kind = rng.standard_normal(n), rng.choice(list("pqr"), n)
    drug = a + rng.standard_normal(n) > 0
    b = 2 * drug + (kind == "q") - 0.5 * a + rng.standard_normal(n) * (1 + drug)
    return pd.DataFrame(
        {
            "c": 10 * b + rng.normal(100, 20, n),
            "b": b,
            "a": a,
            "kind": kind,
            "drug": np.where(drug, "yes", "no"),
            "ill": np.where(b + rng.standard_normal(n) > 1, "sick", "healthy"),
            "w": rng.uniform(1, 5, n),
            "site": rng.integers(5, size=n),
        }
    )


@pytest.mark.parametrize("options", [{}, {"weights": "w"}, {"groups": "site"}])
def test_it_equals_statsmodels(frame, options):
    edges = fit_edges(DAG, frame, **options).set_index(["source", "target"])
    assert set(edges.index) == set(DAG.edges)
    assert edges["directed"].all()
    coded = frame.assign(drug=1.0 * (frame["drug"] == "yes"), ill=1.0 * (frame["ill"] == "sick"))
    for source, target in set(DAG.edges) - {("kind", "b")}:
        terms = [*DAG.predecessors(target), *["C(site)"] * ("groups" in options)]
        model = smf.wls(
            f"{target} ~ {'+'.join(terms)}",
            coded,
            weights=coded[options["weights"]] if "weights" in options else np.ones(len(coded)),
        )
        fit = model.fit(cov_type="HC1" if "weights" in options else "nonrobust")
        found = edges.loc[(source, target), ["coefficient", "std_error"]].tolist()
        assert found == pytest.approx([fit.params[source], fit.bse[source]], rel=1e-7)
    assert edges.loc[("kind", "b"), ["coefficient", "std_error"]].isna().all()
    assert edges.loc[("drug", "b"), "source_reference"] == "no"
    assert edges.loc[("b", "ill"), "target_reference"] == "healthy"


def test_possible_effects_take_two_levels_at_either_end(frame):
    (row,) = possible_effects(DAG, frame, "drug", "ill").itertuples()
    fit = smf.ols("sick ~ drug + a", frame.assign(sick=1.0 * (frame["ill"] == "sick"))).fit()
    expected = [fit.params["drug[T.yes]"], fit.bse["drug[T.yes]"]]
    assert [row.effect, row.std_error] == pytest.approx(expected)
    assert (row.treatment_reference, row.outcome_reference) == ("no", "healthy")


def test_between_categories_alone_it_is_a_difference_of_shares(frame):
    shares = (frame["ill"] == "sick").groupby(frame["drug"]).mean()
    edges = fit_edges(nx.DiGraph([("drug", "ill")]), frame)
    assert edges["coefficient"].item() == pytest.approx(shares["yes"] - shares["no"])


@given(seeds)
def test_a_records_own_edges_come_back(seed):
    rows = random_data(seed, n=200)
    record = ages(rows)
    edges = fit_edges(record, rows)
    assert list(edges.columns) == [*record.edges().columns, "std_error"]
    pd.testing.assert_frame_equal(edges.drop(columns="std_error"), record.edges())


def test_an_option_of_a_search_is_refused():
    with pytest.raises(TypeError, match="runs no search, so it takes no penalty"):
        fit_edges([[0, 0], [1, 0]], cov=[[5, 2], [2, 1]], n=102, penalty=0.1)


def test_other_kinds_of_data(frame):
    pair, numbers = nx.DiGraph([("b", "c")]), frame[["b", "c", "site"]].copy()
    holes = numbers.assign(c=numbers["c"].mask(numbers["b"] > 2))
    numbers.loc[numbers["site"] == 0, "c"] = np.arange((numbers["site"] == 0).sum())
    for table, options in (
        (holes, {"missing": "em"}),
        (numbers, {"groups": "site", "targets": {0: ["c"]}}),
    ):
        (row,) = fit_edges(pair, table, **options).itertuples()
        assert abs(row.coefficient - 10) < 3 * row.std_error < 2
    for options in {"relations": "nonlinear"}, {"groups": "site", "targets": "all"}:
        edges = fit_edges(pair, frame, **options)
        assert edges[["coefficient", "std_error"]].isna().all(axis=None)
        assert edges["gain"].item() > 0
    series = two_series()
    edges = fit_edges(ages(series, lags=2), series)
    assert edges["lag"].tolist() == [1, 1, 2]
    assert (np.abs(edges["coefficient"] - 0.5) < 3 * edges["std_error"]).all()


@given(seeds)
def test_a_neighbourhood_is_the_markov_blanket(seed):
    record = ages(random_data(seed, 7, 200), penalty=0.03)
    dag = adapters.to_networkx(adapters.to_dag(record))
    for name in dag:
        blanket = {name, *nx.moral_graph(dag)[name]}
        found = record.neighbourhood(name)
        assert set(zip(found["source"], found["target"], strict=True)) == set(
            dag.subgraph(blanket).edges
        )


def test_the_picture_of_a_neighbourhood_and_a_misspelt_name(frame):
    record = ages(frame.drop(columns=["w", "site"]))
    assert {text.get_text() for text in record.plot(around="c").texts} == {"b", "c"}
    with pytest.raises(ValueError, match="Did you mean 'drug'"):
        record.neighbourhood("drugs")
