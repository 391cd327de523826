"""Missing marks for single columns, and usual marks that are values."""

import numpy as np
import pandas as pd
import pytest

from causallearn_ages.cli import main
from tests.files.test_amounts import FORMATS, written  # noqa: F401
from tests.files.test_bulk import assert_same

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.mark.parametrize("kind", FORMATS)
def test_a_mark_holds_in_its_own_column(read, written, kind):  # noqa: F811
    words = ["-", "x", "y", "x"]
    data = written(
        pd.DataFrame({"a": [77, 1, -9, 2], "b": [77, 1, -9, 3], "v": words, "w": words}), kind
    )
    table = read(data, missing_in={"a": 77, "w": ["-"]}, missing_mark=-9)
    assert table.count().to_dict() == {"a": 2, "b": 3, "v": 4, "w": 3}
    with pytest.raises(ValueError, match=r"missing_in= names 'aa'.*Did you mean 'a'"):
        read(data, missing_in={"aa": 77})


@pytest.mark.parametrize("kind", FORMATS)
def test_na_can_be_kept_as_a_level(read, written, kind):  # noqa: F811
    data = written(pd.DataFrame({"region": ["NA", "EU", "APAC", "NA"], "x": [1, 2, 4, 3]}), kind)
    with pytest.warns(UserWarning, match=r"'NA' in column 'region'.*keep_mark=\['NA'\]"):
        assert read(data)["region"].count() == 2
    assert read(data, missing_mark="NA")["region"].count() == 2
    assert read(data, keep_mark="NA")["region"].tolist() == ["NA", "EU", "APAC", "NA"]


def test_a_kept_mark_is_still_missing_among_numbers_however_long_the_file(saved):
    path = saved("region,x,w\n" + "NA,NA,-\nNA,.5,-\n" * 100 + "EU,-,a\n")
    table = assert_same(path, keep_mark="NA", missing_in={"x": "-"})
    assert table.count().to_dict() == {"region": 201, "x": 100, "w": 201}


@pytest.mark.parametrize("keywords", [{"missing_in": [77]}, {"missing_mark": {"a": 77}}])
def test_only_missing_in_takes_a_dict(read, keywords):
    with pytest.raises(TypeError, match="missing_in takes a dict"):
        read("a,b\n1,2\n", **keywords)


@pytest.mark.parametrize("regions", [["NA", "EU", "APAC"], ["NA", "Europe", "Asia"]])
def test_the_command_names_the_flag_that_keeps_na(saved, capsys, regions):
    frame = pd.DataFrame({"region": regions * 20, "x": np.random.default_rng(0).normal(size=60)})
    words = ["fit", str(saved(frame.to_csv(index=False))), "--no-checks"]
    assert main(words) == 1
    assert "--keep-mark" in capsys.readouterr().err
    assert main([*words, "--keep-mark", "NA"]) == 0
    assert "60 rows" in capsys.readouterr().err
    assert main([*words, "--missing-in", "77"]) == 2
