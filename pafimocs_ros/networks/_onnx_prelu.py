"""Rewrite an ONNX file's PRelu layers as layers that onnxruntime runs fast.

Its PRelu is not vectorised, and makes it change the memory's layout before and after each one: half
of SFace's time. With slopes a, PRelu(x) = a x + (1 - a) Relu(x), and it fuses a batch normalisation
that only scales into the convolutions around it.
"""

from pafimocs_ros.networks._protobuf import edited, fields, nested

_GRAPH, _NODE = 7, 1  # field numbers of onnx.proto
_INPUT, _OUTPUT, _OPERATOR = 1, 2, 4


def without_prelu(model: bytes) -> bytes:
    """The slopes must be one for each channel. Raises ValueError if `model` is unreadable."""
    return edited(model, {_GRAPH: _edit_graph})


def _edit_graph(graph: bytes) -> bytes:
    return b"".join(
        _replacement(value) or whole if number == _NODE else whole
        for number, value, whole in fields(graph)
    )


def _replacement(node: bytes) -> bytes | None:
    entries = [(number, value) for number, value, _ in fields(node)]
    if (_OPERATOR, b"PRelu") not in entries:
        return None
    x, slopes = (value for number, value in entries if number == _INPUT)
    (result,) = (value for number, value in entries if number == _OUTPUT)
    nodes: list[bytes] = []

    def add(operator: bytes, *inputs: bytes, output: bytes = b"") -> bytes:
        output = output or b"%s/%d" % (result, len(nodes))
        parts = [*((_INPUT, name) for name in inputs), (_OUTPUT, output), (_OPERATOR, operator)]
        nodes.append(nested(_NODE, b"".join(nested(*part) for part in parts)))
        return output

    slopes = add(b"Squeeze", slopes)  # this and the next three are computed once, at loading
    zeros = add(b"Sub", slopes, slopes)
    ones = add(b"Exp", zeros)
    rest = add(b"Sub", ones, slopes)
    linear = add(b"BatchNormalization", x, slopes, zeros, zeros, ones)
    rectified = add(b"BatchNormalization", add(b"Relu", x), rest, zeros, zeros, ones)
    add(b"Add", linear, rectified, output=result)
    return b"".join(nodes)
