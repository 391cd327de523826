"""A Dask table gives what the same rows give in memory, and stays where it is."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, bootstrap, ges
from causallearn_ages.tables import dask
from tests import simulate


@pytest.fixture(scope="module")
def arrays(optional):
    return optional("dask.array")


@pytest.fixture(scope="module")
def frames(optional):
    return optional("dask.dataframe")


def table(n=600, seed=0):
    rng = np.random.default_rng(seed)
    rows = simulate.sample(rng, simulate.random_weights(rng, 5, 0.5), n)
    return pd.DataFrame(rows, columns=list("abcde"))


def outcome(X, **options):
    """The error or the moments, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = simulate.read_moments(X, **options)
        except ValueError as error:
            result = (type(error), str(error))
    return result, [str(item.message) for item in caught if item.category is UserWarning]


def assert_alike(spread, whole, **options):
    (found, told), (expected, warned) = outcome(spread, **options), outcome(whole, **options)
    assert told == warned
    if isinstance(expected, tuple):
        assert found == expected
        return
    np.testing.assert_allclose(found.correlation, expected.correlation, rtol=0, atol=1e-13)
    np.testing.assert_allclose(found.scales, expected.scales, rtol=1e-13)
    assert found.correlation.flags.c_contiguous
    for field in "n", "names", "dropped_rows", "labelled":
        assert getattr(found, field) == getattr(expected, field)


@given(
    seed=simulate.seeds,
    chunks=st.tuples(st.integers(7, 300), st.integers(2, 5)),
    offset=st.sampled_from([0, 1e9]),
    unit=st.sampled_from([1e-250, 1, 1e250]),
)
def test_any_chunks_offset_and_unit(arrays, seed, chunks, offset, unit):
    rows = table(200, seed).sort_values("a").to_numpy(copy=True)
    rows[:100, 1] = 0
    rows = (rows + offset) * unit
    assert_alike(arrays.from_array(rows, chunks), rows)


def cell(frame, column, value, rows=slice(450, 452)):
    frame.loc[rows, column] = value
    return frame


SPOILERS = {
    "nothing": lambda f: f,
    "gaps": lambda f: cell(f, "b", np.nan),
    "a partition of gaps": lambda f: cell(f, "b", np.nan, slice(0, 250)),
    "only gaps": lambda f: f.assign(b=np.nan),
    "infinite": lambda f: cell(cell(f, "b", np.inf), "c", np.nan, 3),
    "nullable": lambda f: cell(f.astype({"b": "Float64"}), "b", pd.NA),
    "text and a dependence": lambda f: f.assign(b="x", e=f["a"] + f["c"]),
    "gaps and a constant": lambda f: cell(f, "a", np.nan).assign(d=0.1),
    "only text": lambda f: f.astype(str),
    "dates": lambda f: f.assign(b=pd.Timestamp("2020-01-01")),
    "dependence at 1e9": lambda f: (f + 1e9).eval("c = a + b"),
    "float32": lambda f: (f + 1e4).astype({"a": "f4", "b": "f4"}).assign(c=lambda g: g.a + g.b),
    "few values": lambda f: f.assign(b=f.index % 3),
    "few values in each partition": lambda f: f.assign(b=f.index // 60),
    "two rows": lambda f: f[:2],
    "a covariance": lambda f: f.cov().reset_index(drop=True),
    "a series": lambda f: f["a"],
}


@pytest.mark.pyarrow
@pytest.mark.parametrize("missing", ["raise", "drop"])
@pytest.mark.parametrize("fault", SPOILERS)
def test_a_frame_gets_the_same_checks(frames, fault, missing):
    frame = SPOILERS[fault](table())
    assert_alike(frames.from_pandas(frame, npartitions=6), frame, missing=missing)


def test_masked_cells_and_filtered_rows(arrays):
    rows = table().to_numpy()
    spread = arrays.from_array(rows, (100, 2))
    masked = arrays.ma.masked_greater(spread, 4)
    assert_alike(masked, np.ma.masked_greater(rows, 4), missing="drop")
    kept = spread[arrays.arange(600, chunks=100) >= 250]
    assert_alike(kept, rows[250:], node_names=list("vwxyz"))
    assert_alike(kept, rows[250:], correlation="spearman")


@pytest.mark.parametrize(
    ("call", "option"),
    [
        (lambda X: ages(X, correlation="kendall"), 'correlation="kendall"'),
        (bootstrap, "bootstrap"),
        (lambda X: ges(X, missing="em"), 'missing="em"'),
    ],
)
def test_an_option_that_needs_rows_that_do_not_fit_is_refused_by_name(arrays, call, option):
    huge = arrays.zeros((10**13, 10), chunks=(10**12, 10))
    with pytest.raises(MemoryError, match=f"^{option} needs all the rows"):
        call(huge)


def test_the_plain_score_needs_no_room_for_the_rows(arrays, monkeypatch):
    monkeypatch.setattr(dask, "available_memory", lambda: 0)
    rows = table().to_numpy()
    assert ages(arrays.from_array(rows, 100))["G"] == ages(rows)["G"]


@pytest.mark.pyarrow
def test_a_cluster_reads_parquet_and_sends_back_only_summaries(frames, optional, tmp_path):
    distributed = optional("distributed")
    frame = table(80_000) + 1e9
    for part in range(8):
        frame[part * 10_000 : (part + 1) * 10_000].to_parquet(tmp_path / f"{part}.parquet")
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        record = ages(frames.read_parquet(tmp_path))
        sent = client.run(lambda dask_worker: dask_worker.transfer_outgoing_bytes_total)
    pd.testing.assert_frame_equal(record.edges(), ages(frame).edges(), rtol=1e-9)
    # A summary has 2,000 rows, for the warnings about odd columns. The scheduler chooses which of
    # the partitions' eight summaries and their total are sent.
    assert 0 < sum(sent.values()) < 1.05 * 9 * frame[:2000].to_numpy().nbytes


def survey_table():
    rng = np.random.default_rng(0)
    frame = table(900).eval("c = c + b")
    frame["b"] = pd.qcut(frame["b"], 3, labels=["low", "middle", "high"]).astype(str)
    frame.loc[800, "b"] = "seen once"
    frame["c"] = pd.qcut(frame["c"], 4, labels=list("wxyz"))
    frame.loc[rng.choice(900, 30), "d"] = np.nan
    weights = rng.uniform(0, 2, 900).round(1)
    return frame.assign(site=np.arange(900) // 200, subject=np.arange(900) // 7, weight=weights)


@pytest.mark.pyarrow
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"groups": "subject"},
        {"groups": np.arange(900) % 4, "weights": 1 + np.arange(900) % 5},
        {"weights": "weight", "categorical": ["site"]},
        {"groups": "site", "targets": {1: ["a"], 3: ["b", "d"]}},
        {"groups": "site", "targets": {1: ["a"]}, "intervention": "soft", "weights": "weight"},
        {"groups": "site", "targets": "all"},
        {"categorical": ["c", "site"], "columns": ["b", "c", "site"]},
        {"score_func": "local_score_BDeu", "weights": "weight", "columns": ["b", "c"]},
    ],
    ids=lambda options: " ".join(options),
)
@pytest.mark.filterwarnings("ignore:Dropped")
def test_whatever_needs_only_sums_needs_no_room_for_the_rows(frames, monkeypatch, options):
    monkeypatch.setattr(dask, "available_memory", lambda: 0)
    options, frame = dict(options, missing="drop"), survey_table()
    named = [
        value
        for value in [*options.values(), *options.get("categorical", ())]
        if type(value) is str
    ]
    columns = options.pop("columns", list("abcde"))
    frame = frame[[name for name in frame if name in columns or name in named]]
    spread = frames.from_pandas(frame, npartitions=5)
    found, expected = ages(spread, **options), ages(frame, **options)
    assert len(expected.edges())
    pd.testing.assert_frame_equal(found.edges(), expected.edges(), rtol=1e-8)
    assert found["score"] == pytest.approx(expected["score"], rel=1e-10)
    assert found.summary() == expected.summary()


@pytest.mark.pyarrow
@pytest.mark.parametrize(
    ("spoil", "options"),
    [
        (lambda f: cell(f, "weight", -1.0), {"weights": "weight"}),
        (lambda f: cell(f, "site", np.nan), {"groups": "site"}),
        (lambda f: f.assign(e=f["b"].str.len()), {}),
        (lambda f: f.assign(e=f["site"]), {"groups": "site"}),
    ],
)
def test_groups_weights_and_categories_get_the_same_checks(frames, spoil, options):
    frame = spoil(survey_table().astype({"site": float})).fillna({"d": 0.0})
    assert isinstance(outcome(frame, **options)[0], tuple)
    assert_alike(frames.from_pandas(frame, npartitions=5), frame, **options)


def test_a_table_of_numbers_is_read_once(arrays):
    reads = []
    spread = arrays.from_array(table().to_numpy(), (100, 5))
    ages(spread.map_blocks(lambda block: reads.append(len(block)) or block, meta=np.empty((0, 0))))
    assert reads == [100] * 6
