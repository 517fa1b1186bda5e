"""The table of published files against the files, and what is said when they cannot be run."""

import sys

import cv2
import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.networks import model_files, runtime
from pafimocs_ros.networks.download_sources import PUBLISHED
from pafimocs_ros.networks.model_files import MODELS, NANOTRACK_V3, SFACE, YUNET, model_folder


def test_every_file_has_a_secure_address():
    assert sorted(PUBLISHED) == sorted(name for model in MODELS for name in model.files)
    for file in PUBLISHED.values():
        assert {address.partition(":")[0] for address in file.addresses} == {"https"}


def test_the_checksums_are_those_of_the_real_files(real_data):
    assert all(file.is_at(real_data / "models" / name) for name, file in PUBLISHED.items())


@pytest.mark.parametrize("cache", ["", "relative"])
def test_the_cache_is_in_the_home_unless_an_absolute_one_is_set(monkeypatch, tmp_path, cache):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", cache)
    assert model_folder("") == tmp_path / ".cache/pafimocs_ros/models"


def test_the_remedy_fills_the_folder_that_was_given(tmp_path):
    with pytest.raises(InputError, match=r"pafimocs models fetch --to '.*/my models'`"):
        YUNET.open(str(tmp_path / "my models"))


def test_an_old_opencv_without_onnxruntime_gets_the_install_command(real_data, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    monkeypatch.setattr(cv2, "__version__", "4.6.0")
    with pytest.raises(InputError, match=r'OpenCV 4\.7 or newer, not 4\.6\.0: .* "onnxruntime'):
        NANOTRACK_V3.open(str(real_data / "models"))


def flipped(place, bit):
    return lambda content: (
        content[:place] + bytes([content[place] ^ 1 << bit]) + content[place + 1 :]
    )


@pytest.mark.parametrize("onnxruntime", [True, False])
@pytest.mark.parametrize(
    "damage",
    [
        flipped(1537, 7),  # OpenCV loads this one, and crashes later
        flipped(200_000, 0),  # in a weight, which no runtime would notice
        lambda content: content[:-1000],
        lambda content: content[:5000] + content[5001:],
        lambda content: content.replace(b"\n", b"\r\n"),
        lambda _: b"",
    ],
)
def test_a_damaged_file_reaches_no_runtime(real_data, tmp_path, monkeypatch, damage, onnxruntime):
    if not onnxruntime:
        monkeypatch.setitem(sys.modules, "onnxruntime", None)
    (name,) = YUNET.files
    (tmp_path / name).write_bytes(damage((real_data / "models" / name).read_bytes()))
    with pytest.raises(InputError, match=rf"{name} is damaged .* models fetch"):
        YUNET.open(str(tmp_path))
    if runtime.opencv_version() >= YUNET.least_opencv:
        with pytest.raises(InputError, match="is damaged"):
            YUNET.load(str(tmp_path), cv2.dnn.readNet)


def test_another_version_is_used_with_a_warning_and_refused_if_it_fails(
    real_data, tmp_path, caplog
):
    (name,) = YUNET.files
    description = b"\x32\x04mine"
    (tmp_path / name).write_bytes((real_data / "models" / name).read_bytes() + description)
    (network,) = YUNET.open(str(tmp_path))
    assert "not the published file" in caplog.text
    image = np.zeros((1, 3, 32, 32), np.float32)
    assert network.run(["bbox_8"], input=image)[0].size == 4 * 4 * 4
    with pytest.raises(InputError, match="cannot read YuNet"):
        network.run(["bbox_8"], data=image)


def test_a_runtime_that_refuses_sound_files_is_blamed(real_data, monkeypatch):
    def refuse(*_):
        raise runtime.UnreadableNetworkError("onnxruntime 1.12.1")

    monkeypatch.setattr(model_files, "has_onnxruntime", lambda: True)
    monkeypatch.setattr(model_files, "read_network", refuse)
    with pytest.raises(InputError, match=r'1\.12\.1 cannot read SFace: .* "onnxruntime>='):
        SFACE.open(str(real_data / "models"))


@pytest.mark.parametrize(
    ("model", "feed", "output", "sides"),
    [
        (YUNET, "input", "bbox_8", [320, 96, 320]),
        (SFACE, "data", "fc1", [112]),
        (NANOTRACK_V3, "input", "output", [127, 255]),
    ],
    ids=["YuNet", "SFace", "NanoTrack"],
)
def test_an_opencv_called_new_enough_agrees_with_onnxruntime(
    real_data, monkeypatch, model, feed, output, sides
):
    if not runtime.has_onnxruntime():
        pytest.skip("onnxruntime is not installed")
    folder = str(real_data / "models")
    reference = model.open(folder)[0]
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    if not model.can_run():
        with pytest.raises(InputError, match="needs onnxruntime"):
            model.open(folder)
        return
    network = model.open(folder)[0]
    for side in sides:
        image = np.random.default_rng(0).uniform(0, 255, (1, 3, side, side)).astype(np.float32)
        (expected,), (found,) = (n.run([output], **{feed: image}) for n in (reference, network))
        assert np.abs(found.ravel() - expected.ravel()).max() < 0.01 * np.abs(expected).max()
