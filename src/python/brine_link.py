"""Carries messages to and from Brine, as one line of JSON each, on descriptor 3.

Values are encoded as in data/json/wire.ts.
"""

import base64
import datetime
import json
import math
import os
import threading
from collections.abc import Iterable, Mapping

ESCAPE = "__brine__"

os.set_inheritable(3, False)
_reader = os.fdopen(3, "rb")
_writer = os.fdopen(os.dup(3), "wb")
_request_lock = threading.Lock()


def _encode(value):
    if isinstance(value, float) and not math.isfinite(value):
        return {ESCAPE: ["float", json.dumps(value)]}
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (bytes, bytearray)):
        return {ESCAPE: ["bytes", base64.b64encode(value).decode()]}
    if isinstance(value, Mapping):
        if all(isinstance(key, str) and key != ESCAPE for key in value):
            return {key: _encode(item) for key, item in value.items()}
        return {ESCAPE: ["dict"] + [_encode(part) for pair in value.items() for part in pair]}
    if isinstance(value, (datetime.date, datetime.time)):
        return value.isoformat()
    if isinstance(value, Iterable):
        return [_encode(item) for item in value]
    raise TypeError(f"a value of type {type(value).__name__} cannot be passed to Brine")


def _decode(fields):
    if ESCAPE not in fields:
        return fields
    kind, *parts = fields[ESCAPE]
    if kind == "dict":
        return {tuple(key) if isinstance(key, list) else key: item for key, item in zip(parts[::2], parts[1::2])}
    return base64.b64decode(parts[0]) if kind == "bytes" else float(parts[0])


def send(message):
    _writer.write(json.dumps(_encode(message)).encode() + b"\n")
    _writer.flush()


def receive():
    line = _reader.readline()
    if not line:
        os._exit(0)
    return json.loads(line, object_hook=_decode)


def ask(topic, **fields):
    """Sends a request to Brine on behalf of the current call, and waits for the answer."""
    from salt.exceptions import CommandExecutionError

    with _request_lock:
        send({"ask": topic, **fields})
        answer = receive()
    if "error" in answer:
        raise CommandExecutionError(answer["error"])
    return answer["value"]
