"""Results as bytes for the cache. Unlike pickle, reading them back runs no code."""

import dataclasses
import json
import math
import struct
import zlib
from typing import Any

import numpy as np

from fracdash.analysis.accuracy import Accuracy
from fracdash.analysis.branches import Bifurcation, Branch
from fracdash.analysis.convergence import Convergence
from fracdash.analysis.fate import Fate
from fracdash.analysis.report import Equilibrium, Report
from fracdash.analysis.treatment import Threshold
from fracdash.analysis.verdict import Verdict
from fracdash.control.conclusion import Conclusion
from fracdash.control.course import Course
from fracdash.control.search import Search
from fracdash.solvers.reference import Trajectory

_RECORDS = {
    cls.__name__: cls
    for cls in (
        Accuracy,
        Bifurcation,
        Branch,
        Conclusion,
        Convergence,
        Course,
        Equilibrium,
        Fate,
        Report,
        Search,
        Threshold,
        Trajectory,
        Verdict,
    )
}
_ARRAY_TYPES = {name: np.dtype(name) for name in ("float64", "complex128", "int64", "bool")}
_PLAIN = {str, float, int, bool, type(None)}
_HEADER = struct.Struct("<II")  # a checksum of all that follows, and the length of the JSON outline


class DamagedError(Exception):
    """The bytes are not what `encode` wrote."""


def encode(value: Any) -> bytes:
    blobs: list[bytes] = []

    def outline(item: Any) -> Any:
        if type(item) in _PLAIN:
            return item
        if isinstance(item, np.ndarray):
            offset = sum(map(len, blobs))
            blobs.append(item.tobytes())
            return ["array", [item.dtype.name, item.shape, offset]]
        if isinstance(item, dict):
            return ["dict", {key: outline(inner) for key, inner in item.items()}]
        if isinstance(item, list | tuple):
            return ["list" if isinstance(item, list) else "tuple", [outline(inner) for inner in item]]
        if type(item) in _RECORDS.values():
            shown = [field.name for field in dataclasses.fields(item) if field.repr]
            return [type(item).__name__, [outline(getattr(item, name)) for name in shown]]
        return item.item() if isinstance(item, np.generic) else item

    text = json.dumps(outline(value)).encode()  # the standard library, because it keeps infinities
    body = b"".join([text, *blobs])
    return _HEADER.pack(zlib.crc32(body), len(text)) + body


def decode(data: bytes) -> Any:
    def rebuild(item: Any) -> Any:
        if not isinstance(item, list):
            return item
        kind, content = item
        if kind == "array":
            dtype, shape, offset = content
            flat = np.frombuffer(body, _ARRAY_TYPES[dtype], math.prod(shape), length + offset)
            return flat.reshape(shape).copy()
        if kind == "dict":
            return {key: rebuild(inner) for key, inner in content.items()}
        parts = [rebuild(inner) for inner in content]
        return parts if kind == "list" else tuple(parts) if kind == "tuple" else _RECORDS[kind](*parts)

    try:
        checksum, length = _HEADER.unpack_from(data)
        body = memoryview(data)[_HEADER.size :]
        if zlib.crc32(body) != checksum:
            raise DamagedError("wrong checksum")
        return rebuild(json.loads(bytes(body[:length])))
    except (struct.error, ValueError, KeyError, TypeError) as error:
        raise DamagedError(str(error)) from error
