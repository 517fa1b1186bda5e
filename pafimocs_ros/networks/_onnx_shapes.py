"""Let an ONNX file take images of any size.

The published files declare one size, which onnxruntime enforces although their layers do not need
it. The `onnx` package could edit that, but it is large and has no rosdep key, and only a few
fields of the protocol buffer have to go. Their numbers are those of onnx.proto.
"""

from collections.abc import Callable, Iterator

_GRAPH, _INPUT, _OUTPUT, _VALUE_INFO = 7, 11, 12, 13
_TYPE, _TENSOR_TYPE, _SHAPE, _DIMENSION = 2, 1, 2, 1
_NODE, _INITIALIZER = 1, 5
_NAME, _NODE_INPUT, _NODE_OUTPUT, _TENSOR_NAME = 1, 1, 2, 8
_VARINT, _NESTED = 0, 2  # wire types
_FIXED_LENGTHS = {1: 8, 5: 4}

_Edit = Callable[[bytes], bytes | None]  # None removes the field


def with_free_image_size(model: bytes) -> bytes:
    """Raises ValueError if `model` is no protocol buffer."""
    free_input = _inside(_TYPE, _inside(_TENSOR_TYPE, _inside(_SHAPE, _free_rows_and_columns)))
    free_output = _inside(_TYPE, _inside(_TENSOR_TYPE, _inside(_SHAPE, lambda _: None)))

    def edit_graph(graph: bytes) -> bytes:
        # Some exporters list weights as inputs too, even unused ones, which would have to be given.
        needed = _names(graph, _NODE, _NODE_INPUT) - _names(graph, _INITIALIZER, _TENSOR_NAME)
        needed -= _names(graph, _NODE, _NODE_OUTPUT)
        return _edited(
            graph,
            {
                _INPUT: lambda value: free_input(value) if needed & _values(value, _NAME) else None,
                _OUTPUT: free_output,
                _VALUE_INFO: lambda _: None,
            },
        )

    return _edited(model, {_GRAPH: edit_graph})


def _free_rows_and_columns(shape: bytes) -> bytes:
    kept = [whole for _, _, whole in _fields(shape)][:2]
    return b"".join(kept) + 2 * _nested(_DIMENSION, b"")


def _inside(number: int, edit: _Edit) -> _Edit:
    return lambda message: _edited(message, {number: edit})


def _edited(message: bytes, edits: dict[int, _Edit]) -> bytes:
    parts = []
    for number, value, whole in _fields(message):
        if number not in edits:
            parts.append(whole)
        elif (new := edits[number](value)) is not None:
            parts.append(_nested(number, new))
    return b"".join(parts)


def _names(graph: bytes, kind: int, field: int) -> set[bytes]:
    return {name for entry in _values(graph, kind) for name in _values(entry, field)}


def _values(message: bytes, wanted: int) -> set[bytes]:
    return {value for number, value, _ in _fields(message) if number == wanted}


def _fields(message: bytes) -> Iterator[tuple[int, bytes, bytes]]:
    """Yield each field's number, its value, and all of its bytes."""
    place = 0
    while place < len(message):
        tag, start = _read_varint(message, place)
        number, wire_type = divmod(tag, 8)
        if wire_type == _VARINT:
            end = _read_varint(message, start)[1]
        elif wire_type == _NESTED:
            length, start = _read_varint(message, start)
            end = start + length
        else:
            end = start + _FIXED_LENGTHS.get(wire_type, len(message) + 1)
        if end > len(message):
            raise ValueError("not a protocol buffer")
        yield number, message[start:end], message[place:end]
        place = end


def _read_varint(message: bytes, place: int) -> tuple[int, int]:
    value = 0
    for count, byte in enumerate(message[place : place + 10]):
        value |= (byte & 0x7F) << 7 * count
        if byte < 0x80:
            return value, place + count + 1
    raise ValueError("not a protocol buffer")


def _nested(number: int, value: bytes) -> bytes:
    return _varint(number * 8 + _NESTED) + _varint(len(value)) + value


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)
