"""Names and saves that Windows would refuse."""

import sys
from pathlib import Path

import pytest

from extraction.core.errors import InputError
from extraction.textio import saving
from extraction.textio.saving import safe_name, save_text, unique_names


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ('lot 7: <a|b>?*"', "lot_7_a_b"),
        ("..\\up/C:\\x. . ", "up_C_x"),
        ("aux", "_aux"),
        ("NUL.s2p", "_NUL.s2p"),
        ("com²", "_com²"),
        ("0.13 µm 晶片", "0.13_µm_晶片"),
        ("...", "unnamed"),
    ],
)
def test_any_text_gives_a_name_that_is_stored_as_it_is(tmp_path, text, name):
    save_text(tmp_path / safe_name(text), "Ω\n")
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {name: "Ω\n".encode()}


def test_names_differ_by_more_than_case():
    assert unique_names(["Hot", "hot", "HOT?"]) == ["Hot", "hot-2", "HOT-3"]


@pytest.fixture
def reader(tmp_path, monkeypatch):
    """Has the file open, which elsewhere than on Windows has to be made to matter."""
    (tmp_path / "a.csv").write_bytes(b"old")
    replace = Path.replace

    def unless_open(path, target):
        if not file.closed:
            raise PermissionError(13, "Access is denied")
        return replace(path, target)

    if sys.platform != "win32":
        monkeypatch.setattr(Path, "replace", unless_open)
    with (tmp_path / "a.csv").open("rb") as file:
        yield file


def test_a_save_waits_for_a_reader_that_soon_lets_go(reader, tmp_path, monkeypatch):
    monkeypatch.setattr(saving.time, "sleep", lambda _: reader.close())
    save_text(tmp_path / "a.csv", "new")
    assert (tmp_path / "a.csv").read_bytes() == b"new"


def test_a_file_that_stays_open_is_named_and_kept(reader, tmp_path, monkeypatch):
    monkeypatch.setattr(saving, "_RETRY_WAITS", (0.0,))
    with pytest.raises(InputError, match=r"a\.csv.*another program has it open"):
        save_text(tmp_path / "a.csv", "new")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
