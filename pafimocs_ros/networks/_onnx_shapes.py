"""Let an ONNX file take images of any size.

The published files declare one size, which onnxruntime enforces although their layers do not need
it. The `onnx` package could edit that, but it is large and has no rosdep key, and only a few
fields of the protocol buffer have to go. Their numbers are those of onnx.proto.
"""

import struct

from pafimocs_ros.networks._protobuf import Edit, edited, fields, nested

_GRAPH, _INPUT, _OUTPUT, _VALUE_INFO = 7, 11, 12, 13
_TYPE, _TENSOR_TYPE, _SHAPE, _DIMENSION = 2, 1, 2, 1
_NODE, _INITIALIZER = 1, 5
_NAME, _NODE_INPUT, _NODE_OUTPUT, _TENSOR_NAME = 1, 1, 2, 8
_OPERATOR, _RAW_DATA, _DIMENSION_VALUE = 4, 9, 1
_SIZES = struct.Struct("<4q")


def with_free_image_size(model: bytes) -> bytes:
    """Raises ValueError if `model` is no protocol buffer."""
    free_input = _inside(_TYPE, _inside(_TENSOR_TYPE, _inside(_SHAPE, _free_rows_and_columns)))
    free_output = _inside(_TYPE, _inside(_TENSOR_TYPE, _inside(_SHAPE, lambda _: None)))

    def edit_graph(graph: bytes) -> bytes:
        # Some exporters list weights as inputs too, even unused ones, which would have to be given.
        needed = _names(graph, _NODE, _NODE_INPUT) - _names(graph, _INITIALIZER, _TENSOR_NAME)
        needed -= _names(graph, _NODE, _NODE_OUTPUT)
        return edited(
            graph,
            {
                _INPUT: lambda value: free_input(value) if needed & _values(value, _NAME) else None,
                _OUTPUT: free_output,
                _VALUE_INFO: lambda _: None,
            },
        )

    return edited(model, {_GRAPH: edit_graph})


def with_grid_sides(model: bytes, sides: dict[int, int]) -> bytes:
    """Lay out each square grid whose side, below 128, is a key of `sides` for its value instead.

    That is in the declared shapes, and in the constants that Reshape nodes take as theirs.
    """
    grids = {_square(old): _square(new) for old, new in sides.items()}

    def edit_shape(shape: bytes) -> bytes:
        dimensions = [whole for _, _, whole in fields(shape)]
        grid = b"".join(dimensions[2:])
        return b"".join(dimensions[:2]) + grids.get(grid, grid)

    def edit_sizes(raw: bytes) -> bytes:
        if len(raw) != _SIZES.size:
            return raw
        batch, channels, rows, columns = _SIZES.unpack(raw)
        side = sides.get(rows) if rows == columns else None
        return _SIZES.pack(batch, channels, side or rows, side or columns)

    def edit_graph(graph: bytes) -> bytes:
        nodes = (node for node in _values(graph, _NODE) if b"Reshape" in _values(node, _OPERATOR))
        read = {name for node in nodes for name in _values(node, _NODE_INPUT)}
        reshaped = _inside(_RAW_DATA, edit_sizes)
        declared = _inside(_TYPE, _inside(_TENSOR_TYPE, _inside(_SHAPE, edit_shape)))
        edits = dict.fromkeys((_INPUT, _OUTPUT, _VALUE_INFO), declared)
        edits[_INITIALIZER] = lambda each: (
            reshaped(each) if read & _values(each, _TENSOR_NAME) else each
        )
        return edited(graph, edits)

    return edited(model, {_GRAPH: edit_graph})


def _square(side: int) -> bytes:
    return 2 * nested(_DIMENSION, bytes([_DIMENSION_VALUE << 3, side]))


def _free_rows_and_columns(shape: bytes) -> bytes:
    kept = [whole for _, _, whole in fields(shape)][:2]
    return b"".join(kept) + 2 * nested(_DIMENSION, b"")


def _inside(number: int, edit: Edit) -> Edit:
    return lambda message: edited(message, {number: edit})


def _names(graph: bytes, kind: int, field: int) -> set[bytes]:
    return {name for entry in _values(graph, kind) for name in _values(entry, field)}


def _values(message: bytes, wanted: int) -> set[bytes]:
    return {value for number, value, _ in fields(message) if number == wanted}
