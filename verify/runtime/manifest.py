"""The files that verify has written for a report, so that it removes those and no others."""

import contextlib
import re
from collections.abc import Collection, Mapping
from pathlib import Path

from verify.base.files import write_atomically
from verify.report import layout

_OURS = rf"(?:{'|'.join(layout.FOLDERS)})/(?:[0-9]+|order)-[A-Za-z0-9_-]*\.(?:md|png|pdf|tex|csv)"
_ENTRY = re.compile(f"^{_OURS}$", re.MULTILINE)
_LINK = re.compile(rf"\]\((?:\.\./)?({_OURS})\)")


def replace_files(folder: Path, files: Mapping[str, str | bytes], front: str) -> None:
    """Write the pages, plots and tables of a front page, and remove its earlier ones.

    `front` and the keys of `files` are paths within `folder`. The front page itself is not written.
    """
    manifest = folder / f".{Path(front).stem}-files"
    earlier = _found(_ENTRY, manifest) if manifest.exists() else _linked(folder, front)
    # They are listed before they are written, so that a crash leaves none unknown.
    _store(manifest, {*earlier, *files})
    for name, content in files.items():
        write_if_changed(folder / name, content)
    for name in earlier - files.keys():
        (folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            (folder / name).parent.rmdir()
    _store(manifest, files)


def write_if_changed(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, unless it has this content already."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    if _read(path) != data:
        write_atomically(path, data, durable=False)


def _linked(folder: Path, front: str) -> set[str]:
    """Stand in for a manifest, which the first release did not write and a copy may lack."""
    linked = _found(_LINK, folder / front)
    pages = [name for name in linked if name.endswith(".md")]
    for page in pages:
        linked |= _found(_LINK, folder / page)
    return linked


def _found(pattern: re.Pattern[str], path: Path) -> set[str]:
    return set(pattern.findall(_read(path).decode(errors="replace")))


def _store(manifest: Path, names: Collection[str]) -> None:
    write_if_changed(manifest, "".join(f"{name}\n" for name in sorted(names)))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        return b""
