"""How a command's process ends: on a signal, on bad input, or when its output has nowhere to go."""

import atexit
import io
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import TYPE_CHECKING, Any, NoReturn, TextIO

from flightsift.errors import InputError

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

ENDINGS = (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", signal.SIGTERM))


@contextmanager
def guarded() -> Iterator[None]:
    """Run a command with progress bars, and end it without a traceback unless the fault is ours.

    Bad input or a full standard output gives one line and status 2. A pipe that nobody reads any
    more gives status 0. Ctrl-C, SIGTERM and SIGHUP tidy up, and give 128 plus the signal's number.
    """
    with _ending_on_signals(), ExitStack() as stack:
        from flightsift._internal import progress

        stack.enter_context(progress.shown())
        if sys.stderr is sys.__stderr__ and sys.stderr:
            stack.enter_context(redirect_stderr(_reopened(sys.stderr, _Messages)))
        if sys.stdout is sys.__stdout__ and sys.stdout:
            stack.enter_context(redirect_stdout(_reopened(sys.stdout, _Output)))
        try:
            with _flushing():
                yield
        except _NoReader:
            sys.exit(0)
        except InputError as error:
            print(f"flightsift: {error}", file=sys.stderr)
            sys.exit(2)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and the like back until the block ends, for code that would mishandle them."""
    held: list[int] = []
    try:
        with _handling(lambda number, _: held.append(number), only_if=callable):
            yield
    finally:
        for number in held[:1]:
            signal.raise_signal(number)


@contextmanager
def _handling(handler: Callable[..., None], only_if: Callable[[Any], bool]) -> Iterator[None]:
    """Replace those of the endings' handlers that pass a test. Only the main thread runs them."""
    with ExitStack() as stack:
        for number in ENDINGS if threading.current_thread() is threading.main_thread() else ():
            if only_if(earlier := signal.getsignal(number)):
                stack.callback(signal.signal, number, earlier)
                signal.signal(number, handler)
        yield


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """End with a signal's status, whatever error a library has made of it on the way up."""
    received: list[int] = []
    is_over = False

    class Ending(SystemExit):
        def __del__(self) -> None:
            # A finaliser, or a library's `except`, has dropped it. So send the signal again.
            if not is_over:
                threading.Timer(0.05, resend).start()

    def resend() -> None:
        if not is_over:
            os.kill(os.getpid(), received[0])

    def end(number: int, _: object) -> NoReturn:
        received.append(number)
        raise Ending(128 + number)

    def report(unraisable: Any) -> None:
        if not received:
            earlier_hook(unraisable)

    earlier_hook, sys.unraisablehook = sys.unraisablehook, report
    try:
        # A signal that is ignored, as under nohup, stays so.
        with _handling(end, only_if=lambda earlier: earlier not in (signal.SIG_IGN, None)):
            yield
    finally:
        is_over, sys.unraisablehook = True, earlier_hook
        # Python would show a traceback for a Ctrl-C during its own shutdown.
        atexit.register(signal.signal, signal.SIGINT, signal.SIG_IGN)
        if received:
            signal.signal(signal.SIGINT, signal.SIG_DFL)  # a second one need not wait for threads
            sys.exit(128 + received[0])


@contextmanager
def _flushing() -> Iterator[None]:
    """Flush standard output while a failure can be reported, but let it hide no earlier one."""
    failed = False
    try:
        yield
    except BaseException as error:
        failed = not isinstance(error, SystemExit) or bool(error.code)
        raise
    finally:
        if sys.stdout:
            with suppress(*(_NoReader, InputError) if failed else ()):
                sys.stdout.flush()


class _NoReader(BrokenPipeError):
    """The reader of standard output has gone. It has no `errno`, or Typer would take it."""


class _Messages(io.FileIO):
    """A stream that drops all it is given once a write has failed."""

    def write(self, data: "ReadableBuffer", /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())
            self.failed(error)
            return super().write(data)

    def failed(self, error: OSError) -> None:
        """The work is worth finishing even if nobody sees its messages."""


class _Output(_Messages):
    def failed(self, error: OSError) -> None:
        if isinstance(error, BrokenPipeError):
            raise _NoReader from error
        raise InputError(f"standard output: {error.strerror}") from error


def _reopened(stream: TextIO, kind: type[io.FileIO]) -> TextIO:
    stream.flush()
    return io.TextIOWrapper(
        io.BufferedWriter(kind(stream.fileno(), "w", closefd=False)),
        stream.encoding,
        errors="backslashreplace",  # a console may lack a channel name's letters
        line_buffering=bool(stream.line_buffering or getattr(stream, "write_through", False)),
    )
