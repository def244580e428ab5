"""Decode the arrays of a file in VTK's XML format."""

import base64
import itertools
import re
import zlib
from pathlib import Path
from xml.etree import ElementTree

import lz4.block
import numpy as np

from verify.base.arrays import Array
from verify.base.errors import InputError
from verify.meshes.contents import damaged
from verify.meshes.formats.stream import from_text


class VtkXml:
    """A parsed file, whose arrays are decoded on request."""

    def __init__(self, path: Path) -> None:
        # Appended data may be raw bytes, which no XML parser takes.
        text, *appended = re.split(rb"(<AppendedData[^>]*>)\s*_", path.read_bytes(), maxsplit=1)
        self._appended = b""
        self._is_raw = False
        if appended:
            opening_tag, rest = appended
            text += b"</VTKFile>"
            self._appended = rest.rsplit(b"</AppendedData>", 1)[0]
            self._is_raw = b"raw" in opening_tag
        self.root = ElementTree.fromstring(text)
        self._big_endian = self.root.get("byte_order") == "BigEndian"
        self._header = self._dtype(self.root.get("header_type", "UInt32"))
        self._compressor = self.root.get("compressor")

    def array(self, element: ElementTree.Element) -> Array:
        """Return the numbers of a <DataArray> as a flat array."""
        dtype = self._dtype(element.attrib["type"])
        storage = element.get("format", "ascii")
        # The numbers may stand after an element with facts about them.
        text = " ".join([element.text or "", *(child.tail or "" for child in element)])
        if storage == "ascii":
            return from_text(text.split(), dtype)
        if storage == "binary":
            data = _decode(text.encode())
        else:
            data = self._appended_at(int(element.attrib["offset"]))
        return np.frombuffer(self._payload(data), dtype)

    def _dtype(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(">" if self._big_endian else "<")

    def _appended_at(self, start: int) -> bytes:
        offsets = [int(element.attrib["offset"]) for element in self.root.iterfind(".//*[@offset]")]
        end = min((offset for offset in offsets if offset > start), default=None)
        return self._appended[start:end] if self._is_raw else _decode(self._appended[start:end])

    def _payload(self, data: bytes) -> bytes:
        """Return an array's bytes without their header, and decompressed.

        The header of plain data is their length. That of compressed data is the number of blocks,
        two lengths before compression, and then the length of each compressed block.
        """
        size = self._header.itemsize
        first = int(np.frombuffer(_cut(data, 0, size), self._header)[0])
        if not self._compressor:
            return _cut(data, size, size + first)
        start = (3 + first) * size
        whole, _, *lengths = np.frombuffer(_cut(data, size, start), self._header).tolist()
        bounds = itertools.pairwise(itertools.accumulate(lengths, initial=start))
        return b"".join(self._decompress(_cut(data, *bound), whole) for bound in bounds)

    def _decompress(self, block: bytes, most: int) -> bytes:
        """Return the content of a block, which has at most `most` bytes."""
        if self._compressor == "vtkZLibDataCompressor":
            return zlib.decompress(block)
        if self._compressor == "vtkLZ4DataCompressor":
            return lz4.block.decompress(block, uncompressed_size=most)
        if self._compressor == "vtkLZMADataCompressor":
            import lzma  # Some builds of Python lack it.

            return lzma.decompress(block)
        raise InputError(f"it is compressed by {self._compressor}. Save it with zlib.")


def _cut(data: bytes, start: int, end: int) -> bytes:
    if end > len(data):
        raise damaged("an array is shorter than it announces")
    return data[start:end]


def _decode(text: bytes) -> bytes:
    """Header and data may be encoded one by one, so padding may stand in the middle."""
    parts = re.findall(rb"[^=]+=*", b"".join(text.split()))
    return b"".join(base64.b64decode(part) for part in parts)
