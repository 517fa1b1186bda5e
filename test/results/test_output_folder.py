import errno
import signal
import subprocess
import sys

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


def test_files_that_belong_together_are_replaced_together_or_not_at_all(tmp_path):
    def write(text, fails):
        with OutputFolder(tmp_path, overwrite=True).together() as out:
            out.write_text("a.txt", text)
            with out.writing("b.txt") as draft:
                draft.write_text(text)
                if fails:
                    raise OSError(errno.ENOSPC, "No space left", str(draft))

    write("old", fails=False)
    with pytest.raises(OSError, match="No space left") as error:
        write("new", fails=True)
    assert error.value.filename == str(tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old", "old"]


WRITER = """
import signal, sys
from pathlib import Path
from pafimocs_ros.core._signals import interrupt_on_signals
from pafimocs_ros.results.output_folder import OutputFolder

interrupt_on_signals()
with OutputFolder(Path(sys.argv[1]), overwrite=True).writing("a.txt") as draft:
    draft.write_text("half")
    print(flush=True)
    sys.stdin.read()
"""


def start_writer(folder):
    (folder / "a.txt").write_text("old")
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    writer = subprocess.Popen([sys.executable, "-c", WRITER, folder], **pipes)
    assert writer.stdout.readline()
    return writer


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGXCPU"])
def test_a_signal_leaves_the_old_file_and_nothing_else(tmp_path, name):
    with start_writer(tmp_path) as writer:
        writer.send_signal(signal.Signals[name])
        writer.send_signal(signal.SIGTERM)  # while it tidies up
        writer.wait(60)
        assert b"KeyboardInterrupt" in writer.stderr.read()
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_the_next_run_removes_what_a_killed_one_left_but_not_a_living_ones(tmp_path):
    out = OutputFolder(tmp_path, overwrite=True)
    with start_writer(tmp_path) as writer:
        out.write_text("b.txt", "new")
        assert [file.read_text() for file in tmp_path.glob(".*/*")] == ["half"]
        writer.kill()
    out.write_text("b.txt", "new")
    assert sorted(file.read_text() for file in tmp_path.iterdir()) == ["new", "old"]
