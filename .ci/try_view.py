"""`try_view.py PAFIMOCS FOLDER`: an installed `pafimocs` must track a recording, and show it."""

import asyncio
import json
import re
import subprocess
import sys
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import cv2
from tornado.websocket import websocket_connect

from pafimocs_ros.media.portrait import PortraitVideo

PAGE = Path(__file__).parents[1] / "pafimocs_ros" / "viewer" / "page"


async def first_frame(address):
    feed = await websocket_connect(f"ws{address.removeprefix('http')}feed")
    packet = await feed.read_message()
    end = 4 + int.from_bytes(packet[:4], "big")
    assert packet[end:].startswith(b"\xff\xd8"), "no JPEG came"
    return json.loads(packet[4:end])["frame"]


command, folder = sys.argv[1], Path(sys.argv[2])
video = PortraitVideo(frames=20, size=(320, 240))
(folder / "frames").mkdir(parents=True)
for index, (image, _) in enumerate(video):
    cv2.imwrite(str(folder / "frames" / f"{index}.png"), image)
words = [folder / "frames", "--box", str(video.box(0))]

subprocess.run([command, "track", *words, "--out", folder / "track"], check=True)
assert (folder / "track" / "track.csv").read_text().count("tracking") == len(video)

with subprocess.Popen([command, "view", *words, "--port", "0"], stdout=subprocess.PIPE) as view:
    try:
        address = re.search(r"http://\S+", view.stdout.readline().decode())[0]
        for name in ("", *(file.name for file in PAGE.iterdir())):
            assert build_opener(ProxyHandler({})).open(address + name, timeout=60).read()
        assert asyncio.run(asyncio.wait_for(first_frame(address), 60))["state"] == "tracking"
    finally:
        view.terminate()
assert view.returncode == 0
print("track and view work")
