"""The program that reads a live source, and answers each request with its newest frame.

It is a process of its own because OpenCV cannot be interrupted while it waits for a camera, and
because it and FFmpeg print addresses with their passwords.

Standard input: a line of JSON that names the source, then one byte for each frame that is wanted.
Standard output: for each of those, a `HEADER` and the BGR pixels.
"""

import json
import os
import re
import struct
import sys
import threading
import time
from collections import deque
from typing import Any, BinaryIO

import cv2

# The frame's number, its arrival on the monotonic clock in ns, its height and width, the stated
# rate, the pixels' aspect as a fraction, and the frames by which the decoder lags.
HEADER = struct.Struct("<qqIIdddI")
FAILED = 3  # exit status; 0 means that a stream of stated length has ended

CHOOSES_THREADS = hasattr(cv2, "CAP_PROP_N_THREADS")  # before 4.7, it takes one for each core

_THREADS = 2  # each after the first delays the picture by a frame, but one may not keep up
# The codecs that FFmpeg decodes with a frame on each thread, as OpenCV names them. In an MPEG
# transport stream, old releases give the number of MPEG-4, H.264 or H.265 in place of a name.
_THREADED = rb"(?i).264|avc.|.265|hev.|hvc.|fmp4|mp4v|xvid|divx|vp[089].|theo|[\x10\x1b\x24]\0"
_GUESSED_INTERVAL = 1 / 30  # s
_ATTEMPTS = 5
_FACTS = (cv2.CAP_PROP_FPS, cv2.CAP_PROP_SAR_NUM, cv2.CAP_PROP_SAR_DEN)


class _Newest:
    """Holds one frame: a newer one takes its place."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._frame: tuple[bytes, Any] | None = None
        self._ended = False

    def put(self, header: bytes, image: Any) -> None:
        with self._changed:
            self._frame = header, image
            self._changed.notify()

    def end(self) -> None:
        with self._changed:
            self._ended = True
            self._changed.notify()

    def take(self) -> tuple[bytes, Any] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._frame or self._ended)
            frame, self._frame = self._frame, None
            return frame


def _answer(newest: _Newest, answers: BinaryIO) -> None:
    try:
        while sys.stdin.buffer.read(1):
            if (frame := newest.take()) is None:
                return
            answers.write(frame[0])
            answers.write(frame[1].data)
            answers.flush()
    except OSError:
        pass
    os._exit(FAILED)  # the reader has gone, and the camera must be freed


def _open(source: str | int, patience: float) -> cv2.VideoCapture:
    if isinstance(source, int):
        return cv2.VideoCapture(source)
    if "://" not in source:
        return cv2.VideoCapture(source, cv2.CAP_V4L2)
    wait = round(1000 * patience)
    limits = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, wait, cv2.CAP_PROP_READ_TIMEOUT_MSEC, wait]
    if CHOOSES_THREADS:
        limits += [cv2.CAP_PROP_N_THREADS, int(os.environ.get("OPENCV_FFMPEG_THREADS") or _THREADS)]
    return cv2.VideoCapture(source, cv2.CAP_FFMPEG, limits)


def _decoder_lag(capture: cv2.VideoCapture) -> int:
    """Count the later frames that must arrive before the decoder gives one up."""
    codec = struct.pack("<I", int(capture.get(cv2.CAP_PROP_FOURCC)) % (1 << 32))
    if not re.match(_THREADED, codec, re.DOTALL):
        return 0
    if CHOOSES_THREADS:
        return max(int(capture.get(cv2.CAP_PROP_N_THREADS)) - 1, 0)
    return os.sysconf("SC_NPROCESSORS_ONLN") - 1


def _read(capture: cv2.VideoCapture) -> Any:
    """A webcam's damaged frame fails like the end of a stream, but the next one comes."""
    images = (capture.read()[1] for _ in range(_ATTEMPTS))
    return next((image for image in images if image is not None), None)


def _read_all(capture: cv2.VideoCapture, newest: _Newest, is_stream: bool) -> bool:
    """Return whether the source came to its stated end."""
    capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    rate, *aspect = (capture.get(fact) for fact in _FACTS)
    length = capture.get(cv2.CAP_PROP_FRAME_COUNT) if rate > 0 else 0
    lag = _decoder_lag(capture) if is_stream and length <= 0 else 0
    # A frame arrived when the decoder gave up the one that lies `lag` before it.
    arrivals: deque[int] = deque()
    count, began = 0, time.monotonic()
    while (image := _read(capture)) is not None:
        if length > 0:  # a file on a server comes as fast as the network allows
            time.sleep(max(began + count / rate - time.monotonic(), 0))
        now = time.monotonic_ns()
        if not count:
            interval = 1 / rate if 1 <= rate < 1000 else _GUESSED_INTERVAL
            arrivals.extend(now - round(1e9 * interval * ago) for ago in range(lag, 0, -1))
        arrivals.append(now)
        header = HEADER.pack(count, arrivals.popleft(), *image.shape[:2], rate, *aspect, lag)
        newest.put(header, image)
        count += 1
    return length > 0 and count >= 0.95 * length - 1  # the stated length is an estimate


def _main() -> int:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # OpenCV prints on both
    os.set_blocking(2, False)  # a chatty decoder must not wait for its log to be read
    request = json.loads(sys.stdin.buffer.readline())
    capture = _open(**request)
    if not capture.isOpened():
        return FAILED
    newest = _Newest()
    answering = threading.Thread(target=_answer, args=(newest, answers))
    answering.start()
    try:
        return 0 if _read_all(capture, newest, "://" in str(request["source"])) else FAILED
    finally:
        newest.end()
        answering.join()


if __name__ == "__main__":
    sys.exit(_main())
