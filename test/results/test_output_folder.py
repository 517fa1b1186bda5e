import pytest

from pafimocs_ros import InputError
from pafimocs_ros.results.output_folder import OutputFolder


def test_a_file_is_replaced_only_when_asked(tmp_path):
    OutputFolder(tmp_path / "new").write_text("a.txt", "first")
    with pytest.raises(InputError, match=r"a\.txt exists; pass --overwrite"):
        OutputFolder(tmp_path / "new").write_text("a.txt", "second")
    assert (tmp_path / "new/a.txt").read_text() == "first"
    OutputFolder(tmp_path / "new", overwrite=True).write_text("a.txt", "third")
    assert (tmp_path / "new/a.txt").read_text() == "third"


def test_an_interruption_leaves_the_old_file_and_nothing_else(tmp_path):
    def rows():
        yield [1]
        raise KeyboardInterrupt

    (tmp_path / "a.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        OutputFolder(tmp_path, overwrite=True).write_csv("a.csv", ["n"], rows())
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("a.csv", "old")]


def test_a_file_that_appears_meanwhile_is_kept(tmp_path):
    def rows():
        (tmp_path / "a.csv").write_text("another run's")
        yield [1]

    with pytest.raises(InputError, match="exists"):
        OutputFolder(tmp_path).write_csv("a.csv", ["n"], rows())
    assert (tmp_path / "a.csv").read_text() == "another run's"


def test_a_folder_is_replaced_whole(tmp_path):
    for name in ("old", "new"):
        with OutputFolder(tmp_path, overwrite=True).writing("bag") as draft:
            draft.mkdir()
            (draft / name).touch()
    assert [file.name for file in (tmp_path / "bag").iterdir()] == ["new"]


def test_a_file_in_place_of_the_folder_is_named(tmp_path):
    (tmp_path / "out").touch()
    with pytest.raises(InputError, match="cannot make the folder"):
        OutputFolder(tmp_path / "out").reserve()


def test_text_is_not_a_formula_but_numbers_stay_numbers(tmp_path):
    OutputFolder(tmp_path).write_csv("a.csv", "abcd", [["=1+1", "-x", "-3.5", -2]])
    assert (tmp_path / "a.csv").read_text() == "a,b,c,d\n'=1+1,'-x,-3.5,-2\n"
