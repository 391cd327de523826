import bz2
import gzip
import io
import lzma
import os
import pickle
import random
import tarfile
import threading
import zipfile

import pytest

from causallearn_ages import files
from causallearn_ages.files import opening

CSV = "größe;b\n1,5;2\n3;4\n".encode("utf-16")
TABLE = {"größe": [1.5, 3], "b": [2, 4]}


def zipped(data, *others):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name in ("folder/table", *others):
            archive.writestr(name, data)
    return packed.getvalue()


PACKERS = [gzip.compress, bz2.compress, lzma.compress, zipped]


@pytest.mark.parametrize("pack", PACKERS)
def test_every_text_format_can_be_packed(read, saved, pack):
    assert read(pack(CSV)).to_dict("list") == TABLE
    matrix, n = files.read_covariance(saved(pack(b"50\na b\n1\n.5 2\n")))
    assert (matrix.to_numpy().tolist(), n) == ([[1, 0.5], [0.5, 2]], 50)
    assert len(files.read_knowledge(saved(pack(b"forbiddirect\na b"))).forbidden_rules_specs) == 1


@pytest.mark.parametrize("pack", PACKERS)
def test_a_damaged_archive(read, pack):
    packed = pack(CSV * 50)
    middle = len(packed) // 3
    for damaged in (packed[:-9], packed[:middle] + b"\xff" * 9 + packed[middle + 9 :]):
        with pytest.raises(ValueError, match=r"damaged or cut short|no readable"):
            read(damaged)


def test_a_zip_must_hold_one_file(read):
    assert read(zipped(CSV, "folder/", "__MACOSX/folder/._table")).to_dict("list") == TABLE
    with pytest.raises(ValueError, match=r"2 files \('folder/table', 'other'\)"):
        read(zipped(CSV, "other"))


@pytest.mark.parametrize("pack", PACKERS[:3])
def test_too_much_for_memory_is_told_from_the_start_of_a_file(read, monkeypatch, pack):
    monkeypatch.setattr(opening, "available_memory", lambda: 1e9)
    monkeypatch.setattr(opening, "_FAIR_SAMPLE", 2**23)
    # 2 GB, and then damage, which a reader that went on would report.
    with pytest.raises(MemoryError, match=r"Unpacked, the file needs about .*1\.00 GB"):
        read(pack(b"1,2\n" * 250_000) * 2000 + pack(b"1")[:-5])


def test_a_zip_or_a_plain_file_too_large_for_memory(read, monkeypatch):
    monkeypatch.setattr(opening, "available_memory", lambda: 1e7)
    data = b"a,b\n" + b"1,2\n" * 5_000_000
    for content, words in ((zipped(data), "Unpacked"), (data, "The file needs")):
        with pytest.raises(MemoryError, match=words):
            read(content)
    with pytest.raises(MemoryError, match=r"The table needs about 0\.03 GB"):
        read(data[:8_000_000])


def test_a_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[gzip.compress(CSV)], daemon=True).start()
    assert files.read_table(pipe).to_dict("list") == TABLE


def test_other_containers_are_named(read):
    with tarfile.open(fileobj=(data := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("table.csv"))
    with pytest.raises(ValueError, match="tar archive"):
        read(data.getvalue())
    with pytest.raises(ValueError, match="a pickle, which is never opened"):
        read(pickle.dumps(TABLE))


def test_a_number_is_no_path():
    with pytest.raises(TypeError, match="path must be the name of a file, got int"):
        files.read_table(0)


def test_a_start_that_packs_well_is_not_taken_for_the_whole(read, monkeypatch):
    monkeypatch.setattr(opening, "available_memory", lambda: 2e7)
    notes = random.Random(0).randbytes(1_000_000).hex()
    rows = [f"1,{notes[at : at + 1000]}\n" for at in range(0, len(notes), 1000)]
    text = "a,note\n" + f"2,{'x' * 1000}\n" * 2000 + "".join(rows)
    assert len(read(gzip.compress(text.encode(), 1), exclude="note")) == 4000


def test_a_packed_file_in_an_archive(read):
    assert read(zipped(gzip.compress(CSV))).to_dict("list") == TABLE
