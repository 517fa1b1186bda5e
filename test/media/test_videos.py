"""Videos are read as a player shows them. The containers' fields are written here by hand."""

import resource
import struct
import zipfile
from contextlib import contextmanager

import cv2
import numpy as np
import pytest

from pafimocs_ros import InputError, open_source
from pafimocs_ros.media.containers.tracks import frame_times, is_cut_short, video_track
from pafimocs_ros.media.videos import writing_video

STORED = np.dstack([np.kron([[20, 60, 100], [140, 180, 220]], np.ones((16, 16)))] * 3).astype("u1")
TIMES = [0, 40, 80, 200, 210, 500, 540, 900]  # ms
# The matrix a, b, c, d of MP4; the yaw and roll of Matroska; what a player shows.
VIEWS = [
    ((1, 0, 0, 1), (0, 0), STORED),
    ((0, 1, -1, 0), (0, -90), np.rot90(STORED, -1)),
    ((-1, 0, 0, -1), (0, 180), np.rot90(STORED, 2)),
    ((0, -1, 1, 0), (0, 90), np.rot90(STORED)),
    ((-1, 0, 0, 1), (180, 0), STORED[:, ::-1]),
    ((1, 0, 0, -1), (180, 180), STORED[::-1]),
    ((0, 1, 1, 0), (180, 90), STORED.transpose(1, 0, 2)),
    ((0, -1, -1, 0), (-180, -90), np.rot90(STORED, 2).transpose(1, 0, 2)),
]


def mp4(folder, rate=25):
    with writing_video(folder / "clip.mp4", rate) as append:
        for _ in TIMES:
            append(STORED)
    return folder / "clip.mp4"


def overwrite(file, box, offset, content):
    data = bytearray(file.read_bytes())
    start = data.rindex(box) + 4 + offset
    data[start : start + len(content)] = content
    file.write_bytes(data)
    return file


def matrix(a, b, c, d):
    return struct.pack(">9i", a << 16, b << 16, 0, c << 16, d << 16, 0, 0, 0, 1 << 30)


def element(name, *contents):
    packed = [struct.pack(">Q", part) if isinstance(part, int) else part for part in contents]
    body = b"".join(packed)
    return bytes.fromhex(name) + struct.pack(">Q", 1 << 56 | len(body)) + body


def matroska(folder, *video, codec=b"V_MJPEG", size=(48, 32), times=TIMES, more=()):
    jpeg = cv2.imencode(".jpg", STORED)[1].tobytes()
    picture = element("e0", element("b0", size[0]), element("ba", size[1]), *video)
    facts = element("d7", 1), element("73c5", 1), element("83", 1), element("86", codec)
    blocks = [element("a3", struct.pack(">BhB", 0x81, time, 0x80), jpeg) for time in times]
    (folder / "clip.mkv").write_bytes(
        element("1a45dfa3", element("4282", b"matroska"))
        + element(
            "18538067",
            element("1549a966", element("2ad7b1", 1_000_000), *more[:1]),
            element("1654ae6b", element("ae", *facts, picture), *more[1:]),
            element("1f43b675", element("e7", 0), *blocks),
        )
    )
    return folder / "clip.mkv"


def pose(yaw, roll):
    yaw, roll = struct.pack(">d", yaw), struct.pack(">f", roll)
    return element("7670", element("7673", yaw), element("7675", roll))


def assert_shows(file, expected):
    images = [frame.image for frame in open_source(file)]
    assert [image.shape for image in images] == [expected.shape] * len(TIMES)
    assert np.abs(images[-1].astype(int) - expected).mean() < 6


@pytest.mark.parametrize(("numbers", "angles", "shown"), VIEWS)
def test_every_turn_and_flip_is_followed(tmp_path, numbers, angles, shown):
    assert_shows(overwrite(mp4(tmp_path), b"tkhd", 40, matrix(*numbers)), shown)
    assert_shows(overwrite(mp4(tmp_path), b"mvhd", 36, matrix(*numbers)), shown)
    assert_shows(matroska(tmp_path, pose(*angles)), shown)


def test_the_tracks_matrix_comes_before_the_movies(tmp_path):
    turned = overwrite(mp4(tmp_path), b"tkhd", 40, matrix(0, 1, -1, 0))
    mirrored = overwrite(turned, b"mvhd", 36, matrix(-1, 0, 0, 1))
    assert_shows(mirrored, np.rot90(STORED, -1)[:, ::-1])


def test_wide_pixels_are_stretched_before_the_turn(tmp_path):
    wide, shown = (element("54b0", 96), element("54ba", 32)), STORED.repeat(2, axis=1)
    assert_shows(matroska(tmp_path, *wide), shown)
    assert_shows(matroska(tmp_path, *wide, pose(0, 90)), np.rot90(shown))


def test_uneven_frames_keep_their_times_in_matroska(tmp_path, caplog):
    file = matroska(tmp_path, times=[time + 700 for time in TIMES])
    assert [1000 * frame.stamp for frame in open_source(file)] == pytest.approx(TIMES, abs=1)
    assert np.diff(frame_times(file)) == pytest.approx(np.diff(TIMES) / 1000)
    assert not caplog.text


def test_uneven_frames_keep_their_times_in_mp4(tmp_path, caplog):
    file = mp4(tmp_path, rate=8)
    data = bytearray(file.read_bytes())
    (per_second,) = struct.unpack_from(">I", data, data.rindex(b"mdhd") + 16)
    lengths = np.diff([*TIMES, 1000]) * per_second // 1000
    table = struct.pack(">I", len(TIMES)) + b"".join(struct.pack(">II", 1, n) for n in lengths)
    start = data.rindex(b"stts") + 8
    data[start : start + 12] = table
    for box in (b"moov", b"trak", b"mdia", b"minf", b"stbl", b"stts"):
        at = data.rindex(box) - 4
        struct.pack_into(">I", data, at, struct.unpack_from(">I", data, at)[0] + len(table) - 12)
    file.write_bytes(data)
    assert [1000 * frame.stamp for frame in open_source(file)] == pytest.approx(TIMES, abs=1)
    assert frame_times(file) == pytest.approx(np.divide(TIMES, 1000), abs=1e-3)
    assert not caplog.text


def test_even_frames_are_not_made_uneven_by_rounding(tmp_path):
    with writing_video(tmp_path / "clip.mkv", 30) as append:
        for _ in range(9):
            append(STORED)
    stamps = [frame.stamp for frame in open_source(tmp_path / "clip.mkv")]
    assert stamps == pytest.approx(np.arange(9) / 30, abs=1e-8)


def test_a_trimmed_video_is_not_said_to_be_cut_short(tmp_path, caplog):
    file = overwrite(mp4(tmp_path), b"elst", 8, struct.pack(">I", 160))
    assert len(list(open_source(overwrite(file, b"tkhd", 20, struct.pack(">I", 160))))) == 4
    assert not caplog.text


def test_a_huge_picture_is_refused_before_ffmpeg_sees_it(tmp_path, monkeypatch):
    files = [
        matroska(tmp_path, size=(20_000, 32)),
        overwrite(mp4(tmp_path), b"stsd", 40, struct.pack(">H", 20_000)),
        tmp_path / "still.png",
    ]
    cv2.imwrite(str(files[-1]), np.zeros((32, 20_000), np.uint8))
    monkeypatch.delattr(cv2, "VideoCapture")
    for file in files:
        with pytest.raises(InputError, match="is 20000x32; each side must be"):
            open_source(file)


def test_what_cannot_be_decoded_is_named(tmp_path):
    with pytest.raises(InputError, match=r"no frame of the V_NEW video .*convert it with `ffmpeg"):
        list(open_source(matroska(tmp_path, codec=b"V_NEW")))
    with zipfile.ZipFile(tmp_path / "walk.zip", "w") as archive:
        archive.writestr("notes.txt", "")
    with pytest.raises(InputError, match=r"seems to be a zip archive.*unpack it"):
        open_source(tmp_path / "walk.zip")


def test_a_damaged_container_tells_nothing_and_raises_nothing(tmp_path):
    rng = np.random.default_rng(0)
    for file in (mp4(tmp_path), matroska(tmp_path, pose(0, 90), times=[0, 40])):
        sound, codecs = np.frombuffer(file.read_bytes(), np.uint8), set()
        for _ in range(150):
            data = sound.copy()
            data[rng.integers(len(data), size=12)] = rng.choice([0, 1, 255], 12)
            file.write_bytes(data.tobytes())
            codecs.add(video_track(file).codec)
            frame_times(file)
            is_cut_short(file)
        assert "" in codecs
        assert len(codecs) > 1


NOISE = np.random.default_rng(0).integers(0, 255, (20, 64, 64, 3), np.uint8)
CODECS = {
    ".mp4": "mp4v",
    ".mov": "mp4v",
    ".mkv": "mp4v",
    ".avi": "mp4v",
    ".wmv": "WMV2",
    ".flv": "FLV1",
}


def recorded(file):
    writer = cv2.VideoWriter(str(file), cv2.VideoWriter.fourcc(*CODECS[file.suffix]), 25, (64, 64))
    for image in NOISE:
        writer.write(image)
    writer.release()
    return file


@pytest.mark.parametrize("suffix", CODECS)
def test_a_recording_is_called_cut_short_wherever_it_was_cut(tmp_path, caplog, suffix):
    file = recorded(tmp_path / f"clip{suffix}")
    whole = file.read_bytes()
    for content in (whole, whole + b"a phone's own notes"):
        file.write_bytes(content)
        assert len(list(open_source(file))) == len(NOISE)
    assert not caplog.text
    for kept in (14, 60, 700, len(whole) // 2, len(whole) * 9 // 10):
        file.write_bytes(whole[:kept])
        caplog.clear()
        try:
            list(open_source(file))
            said = caplog.text
        except InputError as error:
            said = str(error)
        assert "cut short" in said
        assert "convert" not in said


def test_a_live_recording_of_unknown_length_is_judged_by_its_last_block(tmp_path):
    file = matroska(tmp_path)
    for name in ("18538067", "1f43b675"):
        overwrite(file, bytes.fromhex(name), 0, b"\1" + b"\xff" * 7)
    assert not is_cut_short(file)
    file.write_bytes(file.read_bytes()[:-50])
    assert is_cut_short(file)


def test_a_sound_that_outlasts_the_picture_is_no_early_end(tmp_path, caplog):
    duration = element("4489", struct.pack(">d", 5000))
    sound = element("ae", element("d7", 2), element("83", 2), element("86", b"A_PCM/INT/LIT"))
    even = range(0, 320, 40)
    assert len(list(open_source(matroska(tmp_path, times=even, more=(duration, sound))))) == 8
    assert not caplog.text
    list(open_source(matroska(tmp_path, times=even, more=(duration,))))
    assert "is damaged: it ends after 8 of its" in caplog.text


def test_a_real_clip_whose_sound_is_longer_is_whole(real_data, caplog):
    assert len(list(open_source(real_data / "faces/clips/lamp.wmv"))) == 88
    assert not caplog.text


@contextmanager
def room_for(size):
    """A limit on the size of files makes writes fail as a full disk does."""
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", [".mp4", ".mkv", ".avi"])
def test_a_video_that_does_not_fit_on_the_disk_is_an_error(tmp_path, suffix):
    def write():
        with writing_video(file) as append:
            for image in NOISE:
                append(image)

    file = tmp_path / f"clip{suffix}"
    write()
    size = file.stat().st_size
    for room in (0, size // 2, size - 10):
        with pytest.raises(OSError, match="too large"), room_for(room):
            write()


@pytest.mark.parametrize(("side", "rate", "frames"), [(1, 30, 1), (16, 0.2, 2), (16, 999, 3)])
def test_the_smallest_videos_count_as_whole(tmp_path, side, rate, frames):
    with writing_video(tmp_path / "clip.mp4", rate) as append:
        for image in NOISE[:frames, :side, :side]:
            append(image)
    assert len(list(open_source(tmp_path / "clip.mp4"))) == frames
