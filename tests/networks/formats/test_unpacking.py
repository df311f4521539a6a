import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings

from networks import limits
from networks.errors import InputError
from networks.formats import compression
from networks.formats.compression import read_unpacked, unpack
from tests.networks.formats.samples import GMNS, damaged, write, zipped


def unpacked(folder, content):
    return unpack(write(folder, {"city.zip": content}) / "city.zip", folder / "out")


def test_files_land_in_their_folders_without_what_macos_adds(tmp_path):
    members = {"a\\b.csv": "1", "c.csv": "", "d/": "", "__MACOSX/._c.csv": "x"}
    files = unpacked(tmp_path, zipped(members))
    assert files == [tmp_path / "out/a/b.csv", tmp_path / "out/c.csv"]
    assert [file.read_text() for file in files] == ["1", ""]


@pytest.mark.parametrize("name", ["../out.csv", "a/../../out.csv", "..\\out.csv", "{}/out.csv"])
def test_nothing_is_written_if_a_member_points_outside(name, tmp_path):
    with pytest.raises(InputError, match="outside the archive"):
        unpacked(tmp_path, zipped({"good.csv": "1", name.format(tmp_path): "2"}))
    assert [path.name for path in tmp_path.iterdir()] == ["city.zip"]


def test_a_symbolic_link_becomes_an_ordinary_file(tmp_path):
    link = zipfile.ZipInfo("link.csv")
    link.external_attr = 0o120777 << 16
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr(link, "../city.zip")
    (file,) = unpacked(tmp_path, content.getvalue())
    assert not file.is_symlink()


def test_nothing_is_overwritten(tmp_path):
    write(tmp_path / "out", {"a.csv": "mine"})
    with pytest.raises(InputError, match="cannot be unpacked"):
        unpacked(tmp_path, zipped({"a.csv": "theirs"}))
    assert (tmp_path / "out/a.csv").read_text() == "mine"


def test_the_limits_hold(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 5000)
    monkeypatch.setattr(limits, "ARCHIVE_MEMBERS", 2)
    monkeypatch.setattr(compression, "HELD_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        unpacked(tmp_path, zipped({"a.csv": "0" * 5001}))
    with pytest.raises(InputError, match=r"Too many files in city\.zip"):
        unpacked(tmp_path, zipped(dict.fromkeys("abc", "")))
    write(tmp_path, {"in.gz": gzip.compress(bytes(5000)), "over.gz": gzip.compress(bytes(5001))})
    assert read_unpacked(tmp_path / "in.gz") == bytes(5000)
    with pytest.raises(InputError, match=r"over\.gz unpacks to more than the limit"):
        read_unpacked(tmp_path / "over.gz")


@settings(max_examples=100)
@given(damaged(zipped(GMNS)))
def test_a_damaged_zip_gives_files_or_a_message(tmp_path_factory, content):
    folder = tmp_path_factory.mktemp("zip")
    try:
        assert all(file.is_relative_to(folder / "out") for file in unpacked(folder, content))
    except InputError as error:
        assert "city.zip" in str(error)


@pytest.mark.parametrize(("row", "message"), [(b"1\n", "Too many rows"), (b"11", "far too long")])
def test_what_can_be_no_table_is_refused_before_it_is_held(row, message, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "ROUTES", 100)
    monkeypatch.setattr(compression, "HELD_BYTES", 100)
    monkeypatch.setattr(compression, "CHUNK_BYTES", 100)
    write(tmp_path, {"big.gz": gzip.compress(row * 1000)})
    with pytest.raises(InputError, match=message):
        read_unpacked(tmp_path / "big.gz", in_rows=True)
