"""Times as people write and keep them, and real calendars."""

import datetime
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from causallearn_ages import ages, fit_edges
from causallearn_ages.tables.times import order_rows
from tests.simulate import named_edges, seeds

TRUTH = {"x_lag1>x", "y_lag1>y", "x_lag1>y"}


def pair(n, seed=0):
    """x = .5 x₋₁ + e, and y = .5 y₋₁ + .6 x₋₁ + e."""
    errors = np.random.default_rng(seed).standard_normal((2, n))
    x = lfilter([1], [1, -0.5], errors[0])
    return pd.DataFrame({"x": x, "y": lfilter([1], [1, -0.5], errors[1] + 0.6 * np.r_[0, x[:-1]])})


def count_windows(record):
    line = next(line for line in record.summary().splitlines() if line.startswith("Time:"))
    return int(line.split("; ")[1].split()[0])


def written(form, kind=str):
    def write(dates):
        texts = [date.strftime(form.replace("%q", str(date.quarter))) for date in dates]
        return pd.Series(texts).astype(kind)

    return write


def unix(per_second):
    return lambda dates: pd.Series(dates.as_unit("s").asi8 * per_second)


DAYS = ["%Y-%m-%d", "%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m/%d/%y", "%y-%m-%d"]
DAYS += ["%d %b %Y", "%B %d, %Y", "%Y-%B-%d", "%d-%b-%y", "%d%b%Y", "%a, %d %b %Y", "%Y%m%d"]
MONTHS = ["%Y-%m", "%b-%y", "%m/%y", "%m-%y", "%m.%Y", "%B %Y", "%YM%m", "%y-%b", "%d/%m/%Y"]
CLOCKS = ["%Y-%m-%dT%H:%M:%S+01:00", "%d/%m/%Y %H:%M", "%m/%d/%y %I:%M %p", "%d.%m.%Y %H:%M:%S"]
WRITERS = {
    **{("D", form): written(form) for form in DAYS},
    **{("D", form, int): written(form, int) for form in ("%y%m%d", "%Y%m%d", "%d%m%Y")},
    **{("MS", form): written(form) for form in MONTHS},
    **{("MS", form, float): written(form, float) for form in ("%Y%m", "%m.%Y", "%Y.%m")},
    **{("QS", form): written(form) for form in ("%YQ%q", "%Y-Q%q", "Q%q %Y", "%Y.%q", "%Y%q")},
    **{("h", form): written(form) for form in CLOCKS},
    ("MS", "unpadded"): lambda dates: pd.Series([f"{day.year}.{day.month}" for day in dates]),
    ("W-MON", "weeks"): written("%G-W%V"),
    ("B", "unix"): unix(1),
    ("h", "unix in ms"): unix(1000),
    ("D", "dates"): lambda dates: pd.Series(dates.date),
    ("B", "zone"): lambda dates: pd.Series(dates.tz_localize("Europe/Berlin")),
    ("B", "offsets"): lambda dates: pd.Series(dates.tz_localize("Europe/Berlin").astype(str)),
    ("MS", "periods"): lambda dates: pd.Series(dates.to_period("M")),
    ("MS", "numpy"): lambda dates: pd.Series(list(dates.to_numpy("datetime64[M]")), dtype=object),
    ("ME", "month ends"): written("%d/%m/%y"),
    ("D", "category"): lambda dates: written("%d/%m/%Y")(dates).astype("category"),
    ("h", "durations"): lambda dates: pd.Series(dates - dates[0]),
}
ARRANGEMENTS = ["ascending", "descending", "shuffled"]


def arrange(n, arrangement, rng):
    order = {"ascending": slice(None), "descending": slice(None, None, -1)}
    return np.arange(n)[order.get(arrangement, rng.permutation(n))]


@pytest.mark.parametrize("kind", WRITERS, ids=str)
@settings(max_examples=4)
@given(seeds, st.sampled_from(ARRANGEMENTS))
def test_every_format_gives_the_order_of_the_dates_or_asks(kind, seed, arrangement):
    rng = np.random.default_rng(seed)
    start = pd.Timestamp(int(rng.integers(1975, 2020)), 1, 1)
    dates = pd.date_range(start, periods=int(rng.choice([30, 144, 300])), freq=kind[0])
    positions = arrange(len(dates), arrangement, rng)
    times, series = WRITERS[kind](dates)[positions], np.zeros(len(dates), np.int64)
    try:
        timeline = order_rows(times, series, "t", None)
    except ValueError as error:
        assert arrangement == "shuffled"
        assert "Pass time_format=" in str(error)  # noqa: PT017
    else:
        assert positions[timeline.order].tolist() == list(range(len(dates)))
        assert timeline.steps.tolist() == list(range(len(dates)))
        assert timeline.n_breaks == 1


def convert(frame, container, optional):
    """Return the table, and the options that say where its times are."""
    if container == "index":
        return frame.set_index("t").rename_axis(None), {}
    if container == "level":
        return frame.assign(id="one").set_index(["t", "id"]), {"groups": "id"}
    if container == "text" and frame["t"].dtype.kind != "m":  # as the command reads a file
        frame = frame.assign(t=frame["t"].astype(str))
    elif container == "lists":
        frame = {name: column.tolist() for name, column in frame.items()}
    elif container == "arrays":
        frame = {name: column.to_numpy() for name, column in frame.items()}
    elif container in OF_ARROW:
        if isinstance(frame["t"][0], np.datetime64):  # Arrow has no months.
            frame = frame.assign(t=pd.to_datetime(frame["t"]))
        frame = optional("pyarrow").Table.from_pandas(frame, preserve_index=False)
        if container == "polars":
            frame = optional("polars").from_arrow(frame)
        elif container == "backed by arrow":
            frame = frame.to_pandas(types_mapper=pd.ArrowDtype)
    return frame, {"time": "t"}


OF_ARROW = ["arrow", "polars", "backed by arrow"]
CONTAINERS = ["column", "index", "level", "text", "lists", "arrays"]
CONTAINERS += [pytest.param(own, marks=pytest.mark.pyarrow) for own in OF_ARROW]


@pytest.fixture(scope="module")
def with_iso_dates():
    days = pd.date_range("2001-01-01", periods=144).strftime("%Y-%m-%d")
    return ages(pair(144).assign(t=days), lags=1, time="t")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("container", CONTAINERS)
@settings(max_examples=5)
@given(kind=st.sampled_from(list(WRITERS)), arrangement=st.sampled_from(ARRANGEMENTS))
def test_every_format_in_every_container_gives_the_graph_of_iso_dates_or_asks(
    container, optional, with_iso_dates, kind, arrangement
):
    frame = pair(144).assign(
        t=WRITERS[kind](pd.date_range("2001-01-01", periods=144, freq=kind[0]))
    )
    frame = frame.iloc[arrange(144, arrangement, np.random.default_rng(0))].reset_index(drop=True)
    table, options = convert(frame, container, optional)
    try:
        record = ages(table, lags=1, **options)
    except ValueError as error:
        assert arrangement == "shuffled"
        assert "Pass time_format=" in str(error)  # noqa: PT017
    else:
        assert named_edges(record) == TRUTH
        assert record["score"] == pytest.approx(with_iso_dates["score"])


@pytest.mark.parametrize(
    "kind",
    [("D", "%y%m%d", int), ("MS", "%m.%Y", float), ("MS", "unpadded"), ("QS", "%Y%q")],
    ids=str,
)
def test_an_index_of_short_numbers_holds_times_though_zeros_are_lost(kind, with_iso_dates):
    times = WRITERS[kind](pd.date_range("2001-01-01", periods=144, freq=kind[0]))
    for index in times, times.astype(str):
        record = ages(pair(144).set_index(index)[::-1], lags=1)
        assert record["score"] == pytest.approx(with_iso_dates["score"])


def test_two_whole_years_of_days_are_not_read_with_the_year_first():
    days = pd.date_range("2021-01-01", "2022-12-31").strftime("%d/%m/%y")
    record = ages(pair(730).assign(t=days), lags=1, time="t")
    assert record["score"] == pytest.approx(ages(pair(730), lags=1)["score"])


def test_two_digit_years_run_on_across_the_century():
    months = pd.date_range("1941-01-01", periods=1000, freq="MS")
    frame = pair(1000).assign(t=months.strftime("%b-%y")).sample(frac=1, random_state=0)
    record = ages(frame, lags=1, time="t")
    assert (named_edges(record), count_windows(record)) == (TRUTH, 999)


def test_a_format_that_is_in_doubt_is_asked_for_and_taken():
    months = pd.date_range("2001-01-01", periods=144, freq="MS")
    frame = pair(144).assign(t=months.strftime("%m/%y")).sample(frac=1, random_state=0)
    with pytest.raises(ValueError, match='time_format="%y/%m" or time_format="%m/%y"'):
        ages(frame, lags=1, time="t")
    record = ages(frame, lags=1, time="t", time_format="%m/%y")
    assert record["score"] == pytest.approx(ages(pair(144), lags=1)["score"])
    assert fit_edges(record, frame)["gain"].tolist() == record.edges()["gain"].tolist()
    with pytest.raises(ValueError, match=r"does not fit the format '%d\.%m\.%Y'"):
        ages(frame, lags=1, time="t", time_format="%d.%m.%Y")


def test_one_odd_time_is_named():
    times = list(pd.date_range("2020-01-01", periods=50).strftime("%d/%m/%Y"))
    times[7] = "2020-01-08"
    with pytest.raises(ValueError, match=r"in 1 row: the first is row 7.*2020-01-08"):
        ages(pair(50).assign(t=times), lags=1, time="t")


DATES = pd.date_range("2020-01-01", periods=500)
INDEXES = {
    "text": lambda: DATES.strftime("%d.%m.%Y"),
    "dates": lambda: DATES.date,
    "digits": lambda: DATES.strftime("%Y%m%d").astype(int),
    "years": lambda: np.arange(1600, 2100),
    "unix": lambda: DATES.as_unit("s").asi8,
    "arrow": lambda: DATES.astype("timestamp[s][pyarrow]"),
    "arrow dates": lambda: pd.Index(DATES.date, dtype="date32[pyarrow]"),
}


@pytest.mark.parametrize(
    "kind",
    [pytest.param(kind, marks=[pytest.mark.pyarrow] * ("arrow" in kind)) for kind in INDEXES],
)
def test_dates_in_an_index_are_never_ignored(kind, optional):
    if "arrow" in kind:
        optional("pyarrow")
    newest_first = pair(500).set_index(pd.Index(INDEXES[kind]()))[::-1]
    assert named_edges(ages(newest_first, lags=1)) == TRUTH
    assert named_edges(ages(newest_first.reset_index(), lags=1, time="index")) == TRUTH


def test_a_format_makes_times_of_any_index():
    frame = pair(500).set_index(DATES.strftime("day %j of %Y"))[::-1]
    assert named_edges(ages(frame, lags=1, time_format="day %j of %Y")) == TRUTH


@pytest.mark.parametrize(
    "labels",
    [
        np.arange(500)[::-1],
        np.delete(np.arange(10_100, 10_601), 7)[::-1],
        np.arange(500)[::-1] / 10 + 2000,
        [f"row {at}" for at in range(500)],
    ],
)
def test_other_labels_of_rows_are_no_times(labels):
    assert named_edges(ages(pair(500).set_index(pd.Index(labels)), lags=1)) == TRUTH


def test_the_levels_of_an_index_serve_as_times_and_groups():
    panel = pd.concat({at: pair(100, at).set_index(DATES[:100]) for at in range(20)})
    panel = panel.rename_axis(["id", "date"]).swaplevel().sort_index(ascending=False)
    for options in {}, {"time": "date"}:
        record = ages(panel, lags=1, groups="id", **options)
        assert (named_edges(record), count_windows(record)) == (TRUTH, 20 * 99)
        assert record.options == {"lags": 1, "groups": "id", **options}
        for table in panel, panel.reset_index():
            assert fit_edges(record, table)["gain"].tolist() == record.edges()["gain"].tolist()
    with pytest.raises(ValueError, match=r'same time.*groups="id"'):
        ages(panel, lags=1)


@pytest.mark.parametrize("name", [None, "day"])
def test_a_record_finds_its_times_in_a_reset_index_or_asks(name):
    frame = pair(500).set_index(DATES.rename(name))[::-1]
    record = ages(frame, lags=1)
    expected = record.edges()["coefficient"].tolist()
    assert fit_edges(record, frame.reset_index())["coefficient"].tolist() == pytest.approx(expected)
    with pytest.raises(ValueError, match="times in its index"):
        fit_edges(record, frame.reset_index(drop=True))
    in_order = frame[::-1]
    assert len(fit_edges(ages(in_order, lags=1), in_order.to_numpy())) == 3


def test_business_days_in_polars_keep_their_zone(optional):
    polars = optional("polars")
    days = polars.Series(pd.bdate_range("2020-01-01", periods=500).to_numpy("datetime64[us]"))
    frame = polars.DataFrame(pair(500).to_dict("list"))
    frame = frame.with_columns(t=days.dt.replace_time_zone("Europe/Berlin"))
    assert count_windows(ages(frame, lags=2, time="t")) == 498


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "times",
    [
        pd.bdate_range("2020-01-01", periods=999).union([pd.Timestamp("2021-03-07")]),
        pd.bdate_range("2020-01-01", periods=1000, freq="C", weekmask="Sun Mon Tue Wed Thu"),
        pd.date_range("1940-01-01", periods=1000, freq="BME"),
        pd.date_range("2020-03-01", periods=1000, tz="America/New_York"),
    ],
    ids=["a stray Sunday", "another weekend", "month ends", "daylight saving"],
)
def test_a_real_calendar_loses_no_window(times):
    assert count_windows(ages(pair(1000).assign(t=times), lags=2, time="t")) == 998


def test_local_hours_lose_only_the_windows_at_a_change_of_the_clocks():
    hours = pd.date_range("2020-10-01", periods=1000, freq="h", tz="Europe/Berlin")
    assert count_windows(ages(pair(1000).set_index(hours.tz_localize(None)), lags=1)) == 996


def test_many_lost_windows_are_explained():
    days = pd.bdate_range("2020-01-01", periods=1040).delete(slice(10, None, 26))
    with pytest.warns(UserWarning, match="cost 80 of 998 windows. A holiday.*leave the times out"):
        ages(pair(1000).set_index(days), lags=2)


def test_a_panel_that_cannot_be_fitted_gets_the_real_cause():
    frame = pair(200).assign(id=np.arange(200) // 2, t=np.arange(200) % 2)
    with pytest.raises(ValueError, match=r"each of the 100 gives one window.*side by side"):
        ages(frame, lags=1, groups="id", time="t")
    frame = frame.assign(id=np.arange(200) // 50, t=np.arange(200) // 2)
    with pytest.raises(
        ValueError, match=r"same time.* and the same group, 0\. Keep one row"
    ) as error:
        ages(frame, lags=1, groups="id", time="t")
    assert "groups=" not in str(error.value)


def test_threads_leave_the_warning_filters_as_they_were():
    frame = pair(60).assign(
        t=[datetime.date(2020, 1, 1) + datetime.timedelta(d) for d in range(60)]
    )
    frame["t"] = frame["t"].map("{:%d/%m/%Y}".format)
    ages(frame, lags=1, time="t")
    filters = list(warnings.filters)
    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(lambda _: ages(frame, lags=1, time="t"), range(60)))) == 60
    assert warnings.filters == filters


@pytest.mark.parametrize(
    "kind", [("D", "%y%m%d", int), ("B", "unix"), ("QS", "%YQ%q"), ("D", "%Y-%B-%d")]
)
@pytest.mark.filterwarnings("error")
def test_times_that_were_not_named_are_called_times(kind):
    frame = pair(100).assign(
        t=WRITERS[kind](pd.date_range("1991-12-02", periods=100, freq=kind[0]))
    )
    with pytest.raises((UserWarning, ValueError), match=r"^Dates.*time="):
        ages(frame)
