"""NumPy archives that are larger than one process wants to hold."""

import struct
import zipfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

_LOCAL_HEADER = struct.Struct("<26xHH")  # of a ZIP member: it ends with two lengths to skip


@dataclass(frozen=True)
class Bands:
    """An array that comes in parts along its first axis, once."""

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    parts: Iterator[NDArray[Any]]


def add_arrays(archive: zipfile.ZipFile, prefix: str, arrays: Mapping[str, Any]) -> None:
    for name, values in arrays.items():
        with archive.open(f"{prefix}{name}.npy", "w", force_zip64=True) as member:
            if not isinstance(values, Bands):
                npy.write_array(member, np.asarray(values), allow_pickle=False)
                continue
            header = {"descr": values.dtype.str, "fortran_order": False, "shape": values.shape}
            npy.write_array_header_1_0(member, header)
            for part in values.parts:
                member.write(np.ascontiguousarray(part).data.cast("B") if part.size else b"")


def mapped_arrays(file: Path, prefix: str, *, verify: bool = True) -> dict[str, NDArray[Any]]:
    """Read-only views of the arrays under a prefix; only what is used is brought into memory.

    Raises `OSError`, `ValueError`, `EOFError` or `zipfile.BadZipFile` for a damaged file.
    """
    arrays = {}
    with file.open("rb") as stream, zipfile.ZipFile(stream) as archive:
        if verify and archive.testzip() is not None:
            raise zipfile.BadZipFile("a checksum is wrong")
        for member in (one for one in archive.infolist() if one.filename.startswith(prefix)):
            name = member.filename.removeprefix(prefix).removesuffix(".npy")
            with archive.open(member) as content:
                if member.compress_type != zipfile.ZIP_STORED or npy.read_magic(content) != (1, 0):
                    content.seek(0)
                    arrays[name] = npy.read_array(content, allow_pickle=False)
                    continue
                shape, fortran, dtype = npy.read_array_header_1_0(content)
                offset = member.header_offset + _LOCAL_HEADER.size + content.tell()
            if dtype.hasobject:
                raise ValueError("the archive holds more than numbers and text")
            stream.seek(member.header_offset)
            offset += sum(_LOCAL_HEADER.unpack(stream.read(_LOCAL_HEADER.size)))
            order: Any = "F" if fortran else "C"
            mapped = np.memmap(file, dtype, "r", offset, shape, order) if all(shape) else None
            arrays[name] = np.empty(shape, dtype) if mapped is None else np.asarray(mapped)
    return arrays
