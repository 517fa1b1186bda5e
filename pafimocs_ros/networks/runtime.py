"""Run an ONNX file on one thread: with onnxruntime, or without it with OpenCV."""

import importlib.util
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Protocol

import cv2
import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.networks._onnx_prelu import without_prelu
from pafimocs_ros.networks._onnx_shapes import with_free_image_size


class Network(Protocol):
    """Use it from one thread at a time."""

    def run(self, outputs: Sequence[str], **inputs: Array) -> list[Array]:
        """Inputs are float32 (1, channels, rows, columns), of any size that the layers allow."""


class UnreadableNetworkError(Exception):
    """The runtime refuses the file."""


def has_onnxruntime() -> bool:
    try:
        return importlib.util.find_spec("onnxruntime") is not None
    except ValueError:  # blocked in sys.modules
        return False


def opencv_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", cv2.__version__)[:2]))


def read_network(path: Path, edit: Callable[[bytes], bytes] = bytes) -> Network:
    content = edit(path.read_bytes())
    return _OnnxRuntime(content) if has_onnxruntime() else _OpenCv(content)


class _OnnxRuntime:
    def __init__(self, content: bytes) -> None:
        # Read at the import, where it would otherwise store a device id and report to its maker.
        os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
        import onnxruntime

        onnxruntime.disable_telemetry_events()
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.log_severity_level = 4  # errors come back as exceptions
        # Lets quantised weights be unpacked once, at loading, instead of in every run.
        options.add_session_config_entry("session.disable_quant_qdq", "1")
        try:
            self._session = onnxruntime.InferenceSession(
                without_prelu(with_free_image_size(content)), options, ["CPUExecutionProvider"]
            )
        except Exception as error:  # its errors have no base class of their own
            raise UnreadableNetworkError(f"onnxruntime {onnxruntime.__version__}") from error

    def run(self, outputs: Sequence[str], **inputs: Array) -> list[Array]:
        return list(self._session.run(outputs, inputs))


class _OpenCv:
    def __init__(self, content: bytes) -> None:
        try:
            self._net = cv2.dnn.readNetFromONNX(np.frombuffer(content, np.uint8))
        except cv2.error as error:
            raise UnreadableNetworkError(f"OpenCV {cv2.__version__}") from error

    def run(self, outputs: Sequence[str], **inputs: Array) -> list[Array]:
        for name, value in inputs.items():
            self._net.setInput(value, name)
        # Copies, since OpenCV writes the next run into the same memory.
        return [np.array(output) for output in self._net.forward(list(outputs))]
