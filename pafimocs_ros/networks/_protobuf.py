"""Read and edit the fields of a protocol buffer without its schema."""

from collections.abc import Callable, Iterator

_VARINT, _NESTED = 0, 2  # wire types
_FIXED_LENGTHS = {1: 8, 5: 4}

Edit = Callable[[bytes], bytes | None]  # None removes the field


def edited(message: bytes, edits: dict[int, Edit]) -> bytes:
    parts = []
    for number, value, whole in fields(message):
        if number not in edits:
            parts.append(whole)
        elif (new := edits[number](value)) is not None:
            parts.append(nested(number, new))
    return b"".join(parts)


def fields(message: bytes) -> Iterator[tuple[int, bytes, bytes]]:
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


def nested(number: int, value: bytes) -> bytes:
    return _varint(number * 8 + _NESTED) + _varint(len(value)) + value


def _varint(value: int) -> bytes:
    return bytes([value]) if value < 0x80 else bytes([value & 0x7F | 0x80]) + _varint(value >> 7)
