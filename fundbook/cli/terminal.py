"""Standard output and error, with control characters written out. No verb has to remember to do it."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import IO, Any, TextIO, cast

from fundbook.output.controls import visible


class _Screened:
    def __init__(self, stream: IO[Any]) -> None:
        self.stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)

    def write(self, content: Any) -> int:
        self.stream.write(self._shown(content))
        return len(content)

    def writelines(self, pieces: Iterable[Any]) -> None:
        for piece in pieces:
            self.write(piece)

    def _shown(self, content: Any) -> Any:
        return visible(content)


class _Bytes(_Screened):
    def _shown(self, content: Any) -> Any:
        return visible(str(content, "utf-8", "backslashreplace")).encode()


class _Text(_Screened):
    @property
    def buffer(self) -> Any:
        """Bytes are a file, such as CSV or an export, and stay as they are unless a terminal gets them."""
        raw = cast(TextIO, self.stream).buffer
        return _Bytes(raw) if self.stream.isatty() else raw


@contextmanager
def screened() -> Iterator[None]:
    """Text is screened in a pipe too, which often ends at a terminal."""
    out, err = (cast(TextIO, stream and _Text(stream)) for stream in (sys.stdout, sys.stderr))
    with redirect_stdout(out), redirect_stderr(err):
        yield
