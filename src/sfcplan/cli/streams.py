"""Standard output and error that cannot end a run by being closed."""

import io
import os
import sys
from typing import Any


class _Outlasting(io.FileIO):
    """Drops what nobody is left to read, so that the command still saves its files."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if isinstance(error, BrokenPipeError) or self.fileno() == 2:
                return len(data)
            raise


def outlast_readers() -> None:
    for descriptor in range(3):
        try:
            os.fstat(descriptor)
        except OSError:  # else the next file to be opened would take its number, and its text
            os.open(os.devnull, os.O_RDWR)
    for name, descriptor in (("stdout", 1), ("stderr", 2)):
        stream = getattr(sys, name)
        if stream is None or (stream is getattr(sys, f"__{name}__") and not stream.isatty()):
            buffer = io.BufferedWriter(_Outlasting(descriptor, "w", closefd=False))
            stream = io.TextIOWrapper(buffer, stream and stream.encoding, line_buffering=True)
            setattr(sys, name, stream)
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # any name, on any terminal
