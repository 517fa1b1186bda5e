"""A network camera on the loopback interface, which stalls and drops when a test says so."""

import base64
import re
import socketserver
import struct
import threading
import time
from contextlib import suppress

import cv2
import numpy as np

PASSWORD = "s3cret-w0rd"
_LOGIN = base64.b64encode(f"admin:{PASSWORD}".encode()).decode()
_SDP = (
    "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=camera\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"
    "m=video 0 RTP/AVP 26\r\na=control:video\r\n"
)


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def numbered(number):
    """A picture from which `number_of` reads a number below 65536 back."""
    bits = np.unpackbits(np.array([number], ">u2").view(np.uint8)).reshape(4, 4)
    return np.dstack([np.kron(bits, np.full((16, 16), 255, np.uint8))] * 3)


def number_of(image):
    return int(np.packbits(image[8::16, 8::16, 0] > 127).view(">u2")[0])


class NetworkCamera(socketserver.ThreadingTCPServer):
    """Serves `picture(n)` at /video as Motion JPEG, over HTTP or RTSP, and `file` at /file.

    /video.h264 is a bare H.264 stream over HTTP.
    It sends nothing while `flowing` is clear, and `drop` closes the open connections.
    """

    daemon_threads = True

    def __init__(self, picture=numbered, rate=50):
        super().__init__(("127.0.0.1", 0), _Client)
        self.picture, self.rate, self.file = picture, rate, b""
        self.sent = self.connections = self.watching = self.drops = 0
        self.flowing = threading.Event()
        self.flowing.set()

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *exception):
        self.drop()
        self.shutdown()
        self.server_close()

    def address(self, scheme="http", password=PASSWORD, path="video"):
        return f"{scheme}://admin:{password}@127.0.0.1:{self.server_address[1]}/{path}"

    def drop(self):
        self.drops += 1

    def send_more(self, count):
        goal = self.sent + count
        wait_for(lambda: self.sent >= goal)


class _Client(socketserver.StreamRequestHandler):
    def handle(self):
        with suppress(OSError):
            while self._answer(self._request()):
                pass

    def _request(self):
        lines = []
        while line := self.rfile.readline().strip():
            lines.append(line.decode())
        return "\n".join(lines)

    def _reply(self, request, status, *fields, body=b""):
        count = re.search(r"CSeq: \d+", request)
        first = [f"RTSP/1.0 {status}", count[0]] if count else [f"HTTP/1.0 {status}"]
        length = [f"Content-Length: {len(body)}"] if body else []
        self.wfile.write("\r\n".join([*first, *fields, *length, "", ""]).encode() + body)

    def _answer(self, request):
        """Return whether the connection stays open."""
        if not request:
            return False
        method, target = request.split()[:2]
        if _LOGIN not in request:
            self._reply(request, "401 Unauthorized", 'WWW-Authenticate: Basic realm="camera"')
        elif target.endswith("/busy"):
            self._reply(request, "503 Service Unavailable")
        elif target == "/file":
            self._reply(request, "200 OK", body=self.server.file)
        elif "/video" not in target and method != "OPTIONS":
            self._reply(request, "404 Not Found")
        elif target.endswith(".h264"):
            self._reply(request, "200 OK")
            self._stream(_h264)
        elif method == "GET":
            self._reply(request, "200 OK", "Content-Type: multipart/x-mixed-replace;boundary=f")
            self._stream(_multipart)
        elif method == "DESCRIBE":
            self._reply(request, "200 OK", "Content-Type: application/sdp", body=_SDP.encode())
        else:
            transport = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1"
            self._reply(request, "200 OK", "Session: 1", *[transport][: method == "SETUP"])
            if method == "PLAY":
                self._stream(_rtp)
        return method not in ("GET", "PLAY")

    def _stream(self, pack):
        camera, drops = self.server, self.server.drops
        camera.connections += 1
        camera.watching += 1
        try:
            while camera.drops == drops:
                if camera.flowing.wait(0.02):
                    self.wfile.write(pack(camera.picture(camera.sent), camera.sent, camera.rate))
                    camera.sent += 1
                    time.sleep(1 / camera.rate)
        finally:
            camera.watching -= 1


def _multipart(image, *_):
    jpeg = cv2.imencode(".jpg", image)[1].tobytes()
    return b"--f\r\nContent-Type: image/jpeg\r\nContent-Length: %d\r\n\r\n%s\r\n" % (
        len(jpeg),
        jpeg,
    )


def _rtp(image, number, rate):
    """One interleaved packet of RFC 2435: the scan alone, for the standard tables at 80."""
    jpeg = cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, 80])[1].tobytes()
    scan = jpeg[jpeg.index(b"\xff\xda") + 14 : -2]
    header = struct.pack(">BBHII", 0x80, 0x80 | 26, number % 65536, number * 90_000 // rate, 1)
    packet = header + struct.pack(">I4B", 0, 1, 80, image.shape[1] // 8, image.shape[0] // 8) + scan
    return struct.pack(">cBH", b"$", 0, len(packet)) + packet


def _h264(image, *_):
    """A key frame of uncompressed macroblocks, since OpenCV's wheels have no encoder for H.264."""
    rows, columns = image.shape[0] // 16, image.shape[1] // 16
    size = _golomb(columns - 1) + _golomb(rows - 1)
    # Baseline profile, level 3, pictures in the order of their arrival.
    sequence = b"\x67\x42\xc0\x1e" + _packed(f"1 1 011 010 0 {size} 1 1 0 0 1")
    parameters = b"\x68\xce\x38\x80"
    grey = np.clip(image[..., 0], 16, 235)  # with no zeros, nothing looks like a start code
    blocks = grey.reshape(rows, 16, columns, 16).swapaxes(1, 2).reshape(-1, 256)
    picture, header = b"\x65", f"1 {_golomb(7)} 1 0000 1 0 0 1"
    for block in blocks:
        picture += _packed(header + _golomb(25)) + block.tobytes() + b"\x80" * 128
        header = ""
    delimiter = b"\x09\x10"  # of the next frame, which tells at once that this one is whole
    units = sequence, parameters, picture + b"\x80", delimiter
    return b"".join(b"\0\0\0\1" + unit for unit in units)


def _golomb(number):
    return f"{number + 1:b}".zfill(2 * (number + 1).bit_length() - 1)


def _packed(bits):
    return np.packbits([int(bit) for bit in bits.replace(" ", "")]).tobytes()
