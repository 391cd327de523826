"""Numbers with a unit."""

import io
from unittest import mock

import numpy as np
import pandas as pd
import pytest

from causallearn_ages.files import delimited, parsing
from causallearn_ages.files.cells import find_unit
from causallearn_ages.files.loading import load
from causallearn_ages.files.options import FileOptions

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

AMOUNTS = {
    "12.5%|-3%|.5 %": [12.5, -3, 0.5],
    "12,5\u00a0%|−3\u00a0%|0\u00a0%": [12.5, -3, 0],
    "$1,200|$2,500|$13,000": [1200, 2500, 13000],
    "-$5|$-6.50|($1,200.25)": [-5, -6.5, -1200.25],
    "30 €|1.234,5 €|-2€": [30, 1234.5, -2],
    "1.200 €|950 €|2.000 €": [1200, 950, 2000],
    "€1.200|€950|€2.000": [1200, 950, 2000],
    "R$ 12,50|R$ 7|R$ 1.000,00": [12.5, 7, 1000],
    "CHF 1'200|CHF 5|CHF 0.25": [1200, 5, 0.25],
    "12 kg|7.5 kg|80kg": [12, 7.5, 80],
    "1 year|2 years|10 years": [1, 2, 10],
    "5 mg/dL|1e2 mg/dL|7 mg/dL": [5, 100, 7],
    "36.6°C|37 ℃|38.1 °C": [36.6, 37, 38.1],
    "1.6L|2.0L|3L": [1.6, 2, 3],
}
LABELS = [
    *("1st|2nd|3rd", "4th|5th|6th", "10a|11a|12a", "3+|4+|5+", "A1|A2|A3", "20s|30s|40s"),
    *("2L|3L|1L", "rs1|rs2|rs3", "CAD1|CAD2|CAD3", "2D|3D|4D", "1 pm|2 pm|3 pm", "$|$$|$$$"),
    *("1 kg|900 g|2 kg", "$5|€5|$6", "5 mg|10 mg|placebo", "0-5%|5-10%|10-20%", "<5%|7%|9%"),
    *("$5k|$6k|$7k", "m1|m2|m3", "#1|#2|#3", "1º|2º|3º"),
]
FORMATS = [",", ";", "\t", "xlsx", "stata", pytest.param("parquet", marks=pytest.mark.pyarrow)]


@pytest.fixture
def written(optional):
    def write(frame, kind):
        if len(kind) == 1:
            return frame.to_csv(sep=kind, index=False)
        data = io.BytesIO()
        if kind == "xlsx":
            frame.to_excel(data, index=False, engine="openpyxl")
        elif kind == "stata":
            frame.to_stata(data, write_index=False, version=118)
        else:
            optional("pyarrow")
            frame.to_parquet(data)
        return data.getvalue()

    return write


@pytest.mark.parametrize("kind", FORMATS)
def test_amounts_are_numbers_and_labels_are_not(read, written, kind):
    texts = [*AMOUNTS, *LABELS]
    frame = pd.DataFrame({f"v{i}": text.split("|") * 2 for i, text in enumerate(texts)})
    table = read(written(frame.assign(k=[1, 5, 2, 2, 7, 1]), kind))
    for name, text in zip(frame, texts, strict=True):
        assert table[name].tolist()[:3] == AMOUNTS.get(text, text.split("|"))


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("names", ["a", "ab"])
@pytest.mark.parametrize("text", AMOUNTS)
def test_a_table_of_nothing_but_amounts(read, written, text, names, separator):
    frame = pd.DataFrame(dict.fromkeys(names, text.split("|")))
    assert read(written(frame, separator)).to_dict("list") == dict.fromkeys(names, AMOUNTS[text])


def test_amounts_show_where_the_data_starts(read):
    body = "".join(f"{i}.5%,${i * i}\n" for i in range(9))
    with pytest.warns(UserWarning, match="no header"):
        assert read(body).shape == (9, 2)
    assert list(read("share,price\n\n" + body)) == ["share", "price"]


@pytest.mark.parametrize("kind", FORMATS)
def test_missing_marks_among_amounts(read, written, kind):
    cells = ["1.5%", "", "NA", "None", "n.d.", "-99", "-99%", *["-99.0"] * 9, "2.5%"]
    data = written(pd.DataFrame({"a": cells, "w": "x", "k": 3}), kind)
    assert read(data, missing_mark=[-99, "n.d."])["a"].dropna().tolist() == [1.5, 2.5]


@pytest.mark.parametrize("kind", FORMATS)
def test_an_ambiguous_amount_is_an_error_that_the_decimal_mark_settles(read, written, kind):
    data = written(pd.DataFrame({"a": ["1,200 kg", "2,500 kg"], "k": [3, 1]}), kind)
    with pytest.raises(ValueError, match=r"'1,200' \((line 2|row 1) of column 'a'.*decimal="):
        read(data)
    assert read(data, decimal=".")["a"].tolist() == [1200, 2500]
    assert read(data, decimal=",")["a"].tolist() == [1.2, 2.5]
    assert list(read(data, exclude="a")) == ["k"]


def test_the_decimal_mark_of_amounts(read):
    assert read("a,b\n$3.459,1\n$2.999,2\n")["a"].tolist() == [3.459, 2.999]
    assert read("a;b\n$1.50;0,5\n")["a"].tolist() == [1.5]
    assert read("a;b\n1,250 kg;0,5\n")["a"].tolist() == [1.25]
    with pytest.warns(UserWarning, match="as 1250"):
        assert read("a;b\n1.250 kg;0,5\n")["a"].tolist() == [1250]
    with pytest.warns(UserWarning, match=r"as 1\.459"):
        assert read("a;b\n1,459 €;0,5\n")["a"].tolist() == [1.459]
    with pytest.raises(ValueError, match="mixes decimal points"):
        read("a;b\n1.5%;1\n2,5%;2\n")


@pytest.mark.parametrize("first", ["", "None", "7%"])
def test_the_whole_of_a_large_file_decides(read, first):
    text = "a,k\n" + f"{first},3\n" * 200 + "".join(f"{i}.5%,1\n" for i in range(200))
    short_head = mock.patch.object(delimited, "_HEAD_SIZE", 200)
    with short_head, mock.patch.multiple(parsing, _BLOCK_SIZE=300, _BLOCK_ROWS=1):
        expected = [7 if first == "7%" else np.nan] * 200 + [i + 0.5 for i in range(200)]
        np.testing.assert_array_equal(read(text)["a"], expected)
        assert read(text + "5 kg,1\n")["a"].tolist()[-2:] == ["199.5%", "5 kg"]


@pytest.mark.parametrize("kind", FORMATS)
def test_labels_of_groups_keep_their_unit(saved, written, kind):
    path = saved(written(pd.DataFrame({"dose": ["5 mg", "10 mg"], "k": [3, 1]}), kind))
    table = load(path, FileOptions(verbatim=["dose"])).frame
    assert table["dose"].tolist() == ["5 mg", "10 mg"]


def test_plain_numbers_and_missing_values_have_no_unit():
    assert [find_unit(texts) for texts in (["1", "2"], ["5%", "6"], ["nan"], [])] == [None] * 4
