"""Reading text as people save it, and writing files so that a crash never damages them."""

import codecs
import os
import uuid
from pathlib import Path

from verify.base.errors import InputError

MAX_TEXT_BYTES = 50_000_000

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def read_text(path: Path) -> str:
    """Return a file's text with plain line ends, whatever its encoding.

    Raises:
        InputError: It is unreadable, too large, or not text. The caller adds the file's name.
    """
    try:
        with path.open("rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"is larger than the limit of {MAX_TEXT_BYTES // 10**6} MB")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("is not text in a known encoding. Save it as UTF-8 text.")


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in MARKS.items():
        if data.startswith(mark):
            return [encoding]
    if b"\0" in data:
        # In UTF-16 the high byte of an ASCII character is zero, and little-endian puts it second.
        is_little_endian = data[1::2].count(0) > data[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    # Another code page read as Windows-1252 garbles a title at worst: in a formula or a number,
    # a stray letter is refused.
    return ["utf-8", "cp1252", "latin-1"]


def write_atomically(path: Path, content: str | bytes, durable: bool = True) -> None:
    """Replace a file in one step: readers see the old content or the new, never a part.

    If `durable`, that holds after a power cut too. Missing folders are made, and text is written
    as UTF-8. A failure raises an OSError.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            if durable:
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        draft.unlink(missing_ok=True)


def cache_folder() -> Path:
    """Return where compiled code is kept between runs."""
    home = os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache"
    return Path(home, "cr-verify").absolute()
