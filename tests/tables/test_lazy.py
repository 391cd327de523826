"""A Dask table gives what the same rows give in memory, and stays where it is."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from causallearn_ages import ages, bootstrap, ges
from causallearn_ages.tables import lazy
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
            result = simulate.moments(X, **options)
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
        (lambda X: ges(X, "local_score_BDeu"), 'score_func="local_score_BDeu"'),
    ],
)
def test_an_option_that_needs_rows_that_do_not_fit_is_refused_by_name(arrays, call, option):
    huge = arrays.zeros((10**13, 10), chunks=(10**12, 10))
    with pytest.raises(MemoryError, match=f"^{option} needs all the rows"):
        call(huge)


def test_the_plain_score_needs_no_room_for_the_rows(arrays, monkeypatch):
    monkeypatch.setattr(lazy, "available_memory", lambda: 0)
    rows = table().to_numpy()
    assert ages(arrays.from_array(rows, 100))["G"] == ages(rows)["G"]


@pytest.mark.pyarrow
def test_a_cluster_reads_parquet_and_sends_back_only_moments(frames, optional, tmp_path):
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
    assert 0 < sum(sent.values()) < frame.to_numpy().nbytes / 100
