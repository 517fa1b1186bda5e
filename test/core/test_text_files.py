import os
import threading
from pathlib import Path

import pytest

from pafimocs_ros import InputError, read_settings
from pafimocs_ros.core import text_files
from pafimocs_ros.core.text_files import read_text
from pafimocs_ros.results.box_files import read_boxes

both_readers = pytest.mark.parametrize("read", [read_settings, read_boxes])


@both_readers
@pytest.mark.parametrize(
    ("head", "reason"),
    [
        (b"\x89MCAP0\r\n", "seems to be a bag"),
        (b"\0\0\0\x18ftypmp42", "seems to be a video"),
        (b"PK\3\4", "seems to be a zip archive or a spreadsheet"),
        (b"%PDF-1.7", "seems to be a PDF"),
        (b"1,2,3,4\n", r"too large: such a file may have \d+ MiB"),
    ],
)
def test_a_huge_file_of_any_kind_is_refused(tmp_path, read, head, reason):
    with (tmp_path / "big").open("wb") as file:
        file.write(head)
        file.truncate(1 << 40)
    with pytest.raises(InputError, match=reason):
        read(tmp_path / "big")


@both_readers
def test_a_device_or_a_folder_is_refused(tmp_path, read):
    with pytest.raises(InputError, match="is a device"):
        read(Path("/dev/zero"))
    with pytest.raises(InputError, match="Is a directory"):
        read(tmp_path)


def test_the_null_device_sets_nothing():
    assert read_settings(Path(os.devnull)) == {}


@pytest.mark.parametrize("text", ["", "seed: 3\n" * 20_000])
def test_a_pipe_is_read_to_its_end(tmp_path, monkeypatch, text):
    monkeypatch.setattr(text_files, "_WRITER_WAIT", 60)
    monkeypatch.setattr(text_files, "_PIPE_WAIT", 60)
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(text,), daemon=True).start()
    assert read_text(pipe).strip() == text.strip()


def test_a_pipe_that_does_not_end_is_given_up(tmp_path, monkeypatch):
    monkeypatch.setattr(text_files, "_WRITER_WAIT", 0.05)
    monkeypatch.setattr(text_files, "_PIPE_WAIT", 0.2)
    os.mkfifo(pipe := tmp_path / "pipe")
    with pytest.raises(InputError, match="nothing writes to"):
        read_text(pipe)
    with pipe.open("r+b", buffering=0) as writer:
        with pytest.raises(InputError, match="does not end"):
            read_text(pipe)
        writer.write(b"a" * 200)
        with pytest.raises(InputError, match="too large"):
            read_text(pipe, limit=100)
