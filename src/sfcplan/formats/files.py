"""The bytes or text of a file, or a clear reason why there are none."""

import codecs
import difflib
import os
from pathlib import Path

from sfcplan.model.errors import Fault, InputError, quoted

LARGEST_FILE_MB = 200

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_ENCODING_BY_MARK = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def file_error(file: str | Path, message: str, line: int | None = None) -> InputError:
    return InputError(Fault(message, file=str(file), position=f"line {line}" if line else None))


def read_bytes(path: Path) -> bytes:
    most = LARGEST_FILE_MB * 10**6
    try:
        with path.open("rb") as stream:
            content = stream.read(most + 1)
    except (FileNotFoundError, NotADirectoryError):
        raise file_error(path, f"no such file; {_remedy_for_missing(path)}") from None
    except OSError as error:
        if os.path.isdir(path):  # noqa: PTH112 (Path.is_dir may raise)
            raise file_error(path, "is a folder; name a file in it") from None
        message = f"cannot be read ({error.strerror}); check the path and its permissions"
        raise file_error(path, message) from None
    except ValueError:
        raise InputError(f"{quoted(str(path))} is not a file name; check the path") from None
    if len(content) > most:
        raise file_error(path, f"is larger than the limit of {LARGEST_FILE_MB} MB; split it")
    return content


def read_text(path: Path) -> str:
    """The text of a file in UTF-8, or in what its byte-order mark declares."""
    content = read_bytes(path)
    marked = (name for mark, name in _ENCODING_BY_MARK.items() if content.startswith(mark))
    try:
        return content.decode(next(marked, "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise file_error(path, "is not UTF-8 text; save it as UTF-8", line) from None


def _remedy_for_missing(path: Path) -> str:
    near = _nearest_existing(path)
    return f"did you mean {str(near)!r}?" if near else "check the path"


def _nearest_existing(path: Path) -> Path | None:
    """The path with each part that does not exist changed to the nearest that does."""
    found = Path()
    try:
        for part in path.parts:
            if not (found / part).exists():
                entries = {entry.name.casefold(): entry.name for entry in found.iterdir()}
                near = difflib.get_close_matches(part.casefold(), entries, n=1, cutoff=0.75)
                if not near:
                    return None
                part = entries[near[0]]
            found /= part
    except OSError:
        return None
    return None if found == path else found
