"""Write a file so that a reader sees the old content or the new, never a part."""

import os
import secrets
import shutil
from pathlib import Path


def write_atomically(
    path: str | os.PathLike[str], content: str | bytes, *, replace: bool = True
) -> None:
    """Write `content` (UTF-8 if text) to `path`, creating its folder if need be.

    Without `replace`, an existing file is kept and `FileExistsError` is raised.
    """
    data = content.encode() if isinstance(content, str) else content
    if Path(path).is_char_device() or Path(path).is_fifo():
        Path(path).write_bytes(data)  # /dev/null or a pipe must not be replaced
        return
    target = Path(os.path.realpath(path))  # write through a symbolic link
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".sfcplan-{secrets.token_hex(6)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if not replace:
            target.touch(exist_ok=False)  # claim the name
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
