"""Other people's warnings are silenced or recorded, and the filters are left as they were."""

import threading
import warnings
import zipfile

import pytest

from causallearn_ages.common.foreign_warnings import filter_warnings, record_warnings
from causallearn_ages.files import read_table
from causallearn_ages.plots.labels import literal_style, measure_text

BLOCKS = [lambda: filter_warnings("ignore"), warnings.catch_warnings]


@pytest.mark.parametrize("blocks", [(0, 0), (0, 1), (1, 0)])
def test_blocks_that_overlap_as_threads_do_leave_the_filters(blocks):
    filters = list(warnings.filters)
    first, second = (BLOCKS[at]() for at in blocks)
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    second.__exit__(None, None, None)
    assert warnings.filters == filters


def test_a_filter_that_is_added_meanwhile_stays():
    with filter_warnings("ignore", "ours"):
        warnings.filterwarnings("error", "theirs")
    with pytest.raises(UserWarning, match="theirs"):
        warnings.warn("theirs", stacklevel=1)


def test_only_the_warnings_of_this_thread_are_recorded(recwarn):
    def complain(text="again"):
        warnings.warn(text, stacklevel=1)

    warnings.simplefilter("default")
    complain()
    with record_warnings() as heard:
        complain()
        thread = threading.Thread(target=complain, args=["elsewhere"])
        thread.start()
        thread.join()
    complain("later")
    assert list(map(str, heard)) == ["again"]
    assert [str(own.message) for own in recwarn] == ["again", "elsewhere", "later"]


@pytest.mark.filterwarnings("error")
def test_a_character_that_no_font_has_is_measured_in_silence():
    assert measure_text("a\U0010fff0", literal_style(["a"]), 10)[0] > 0


@pytest.mark.filterwarnings("error")
def test_a_workbook_without_styles_is_read_in_silence(tmp_path, optional):
    book = optional("openpyxl").Workbook()
    for row in ["a", "b"], [1.5, 2.5], [3.5, 4.5]:
        book.active.append(row)
    book.save(tmp_path / "full.xlsx")
    bare = tmp_path / "bare.xlsx"
    with zipfile.ZipFile(tmp_path / "full.xlsx") as source, zipfile.ZipFile(bare, "w") as target:
        for name in source.namelist():
            target.writestr(name, "<styleSheet/>" if "styles" in name else source.read(name))
    with pytest.warns(UserWarning, match="no stylesheet"):
        optional("openpyxl").load_workbook(bare)
    assert read_table(bare)["b"].tolist() == [2.5, 4.5]
