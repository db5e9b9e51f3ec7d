"""What passes between a worker and its parent: a kind, a length and a pickle."""

import pickle
import struct
from typing import IO

CALL, MESSAGE, CLOCK, RETURNED, RAISED = range(5)
# Marks the end of whatever the interpreter's start-up scripts may have printed.
GREETING = b"ipbench worker\n"

_HEADER = struct.Struct("<BQ")


def pack(kind: int, value: object) -> bytes:
    body = pickle.dumps(value, pickle.HIGHEST_PROTOCOL)
    return _HEADER.pack(kind, len(body)) + body


def read(stream: IO[bytes]) -> tuple[int, bytes] | None:
    """Wait for one frame. None means that the other side has gone."""
    header = stream.read(_HEADER.size)
    if len(header) < _HEADER.size:
        return None
    kind, length = _HEADER.unpack(header)
    body = stream.read(length)
    return (kind, body) if len(body) == length else None


def take_whole(received: bytearray) -> list[tuple[int, bytearray]]:
    """Remove the complete frames from the front of `received`, and return them."""
    whole, start = [], 0
    while start + _HEADER.size <= len(received):
        kind, length = _HEADER.unpack_from(received, start)
        end = start + _HEADER.size + length
        if end > len(received):
            break
        whole.append((kind, received[end - length : end]))
        start = end
    del received[:start]
    return whole
