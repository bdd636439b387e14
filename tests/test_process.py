"""Commands and kernels in real processes, which are interrupted, killed, or cannot write."""

import os
import shutil
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path
from subprocess import PIPE
from textwrap import dedent

import pytest

import flightsift
import made
from flightsift import read
from flightsift._internal.files import staged
from flightsift.errors import attempt

COMMAND = [sys.executable, "-m", "flightsift"]
KERNEL = """
import os, signal, threading
import numpy as np
from flightsift import errors, parallel

@parallel.kernel
def roots(count):
    total = np.zeros(1)
    for i in range(count):
        total[0] += np.sqrt(i)
    return total, total + 1

def send_soon(number=signal.SIGINT, after_s=0.1):
    threading.Timer(after_s, os.kill, [os.getpid(), number]).start()
"""
COMPILING = "Compiling what this run needs. Later runs start sooner.\n"
LONG = 300_000_000  # turns of the loop: over half a second
needs_a_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")


def finished(command, stdout=PIPE, stderr=PIPE, **environment):
    inherited = {name: x for name, x in os.environ.items() if name != "FLIGHTSIFT_STRICT"}
    done = subprocess.run(
        command,
        stdout=stdout,
        stderr=stderr,
        text=True,
        env=inherited | {"PYTHONUNBUFFERED": ""} | environment,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        timeout=300,
    )
    return done.returncode, done.stdout, done.stderr


def script(folder, *texts):
    (folder / "script.py").write_text("\n".join(map(dedent, texts)))
    return [sys.executable, folder / "script.py"]


def as_a_command(body):
    return f"from flightsift import cli\ncli.app.command('go')(lambda: {body})\ncli.main()"


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.slow
def test_a_read_only_install_runs_without_a_home_and_says_so_once(tmp_path):
    # Root may write anywhere, so a file stands where each cache's folder would go.
    package = tmp_path / "flightsift"
    source = Path(flightsift.__file__).parent
    shutil.copytree(source, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in [package, *filter(Path.is_dir, package.rglob("*"))]:
        (folder / "__pycache__").touch()
    (tmp_path / "home").touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME"], str(tmp_path / "home"))
    folder = made.save(made.tables(12, 400), tmp_path / "in")
    status, _, errors = finished(
        [*COMMAND, "discover", folder, "--out", tmp_path / "out", "--set=detectors=[mkad,iorca]"],
        PYTHONPATH=str(tmp_path),
        NUMBA_CACHE_DIR="",
        NUMBA_OPT="0",  # every kernel is compiled afresh, and has little to do
        **homes,
    )
    assert (status, errors.count("NUMBA_CACHE_DIR")) == (0, 1), errors
    assert (tmp_path / "out/report.html").exists()


@pytest.mark.slow
def test_a_kernel_is_cached_and_outlives_a_damaged_cache(tmp_path):
    use = "print(roots(5)[0].round(2), len(roots.stats.cache_hits))"
    command, cache = script(tmp_path, KERNEL, use), {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    assert finished(command, **cache) == (0, "[6.15] 0\n", "")
    assert finished(command, **cache) == (0, "[6.15] 1\n", "")
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(b"")
    status, output, errors = finished(command, **cache)
    assert (status, output, errors.count("\n")) == (0, "[6.15] 0\n", 1)


@pytest.mark.slow
def test_ctrl_c_in_a_kernel_is_a_keyboard_interrupt(tmp_path):
    use = f"""
        for work in [
            lambda: roots(1),  # which compiles it
            lambda: roots({LONG}),
            lambda: errors.attempt(roots, {LONG}),
            lambda: parallel.map(roots, [{LONG}] * 2),
        ]:
            try:
                send_soon()
                work()
            except KeyboardInterrupt:
                print(roots(5)[0].round(2))
    """
    assert finished(script(tmp_path, KERNEL, use)) == (0, "[6.15]\n" * 4, "")


@pytest.mark.slow
@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_in_a_kernel_ends_a_command_quietly(tmp_path, ending):
    body = f"(roots(1), send_soon({ending}), errors.attempt(roots, {LONG}), print('went on'))"
    command = script(tmp_path, KERNEL, as_a_command(body))
    assert finished([*command, "go"]) == (128 + ending, "", COMPILING)


@pytest.mark.parametrize("mishandle", ["converts", "swallows", "Finalised"])
def test_ctrl_c_ends_a_command_whatever_a_library_makes_of_it(tmp_path, mishandle):
    library = """
        import contextlib, signal, time

        def converts():  # as an extension module does while it is imported
            try:
                signal.raise_signal(signal.SIGINT)
            except BaseException:
                raise ImportError("initialization failed") from None

        def swallows():
            with contextlib.suppress(ImportError):
                converts()

        class Finalised:
            def __del__(self):
                signal.raise_signal(signal.SIGINT)
    """
    body = f"(bool({mishandle}()), time.sleep(5), print('went on'))"
    assert finished([*script(tmp_path, library, as_a_command(body)), "go"]) == (130, "", "")


def converted_interrupt(*_):
    try:
        raise KeyboardInterrupt
    except BaseException:  # as openpyxl does
        raise TypeError("expected a number") from None


def test_ctrl_c_is_never_a_note_on_a_flight(monkeypatch):
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    with pytest.raises(KeyboardInterrupt):
        attempt(converted_interrupt)


def test_a_caller_may_go_on_after_ctrl_c(monkeypatch):
    monkeypatch.delenv("FLIGHTSIFT_STRICT")
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        assert attempt(int, "x").startswith("ValueError")


def test_ctrl_c_is_never_a_reason_to_skip_a_file(tmp_path, monkeypatch):
    folder = made.save(made.tables(1, 400), tmp_path / "in")
    monkeypatch.setattr(read.FORMATS[0], "recognises", converted_interrupt)
    with pytest.raises(KeyboardInterrupt):
        read.read(folder)


@needs_a_full_device
@pytest.mark.parametrize(
    ("arguments", "environment"),
    [
        (["--help"], {}),
        (["monitor", "--help"], {"PYTHONIOENCODING": "ascii"}),
        pytest.param(["rules"], {}, marks=pytest.mark.slow),
        pytest.param(["rules"], {"PYTHONUNBUFFERED": "1"}, marks=pytest.mark.slow),
    ],
)
def test_output_that_cannot_be_written(arguments, environment, closed_pipe):
    command = [*COMMAND, *arguments]
    with Path("/dev/full").open("wb") as full:
        status, _, errors = finished(command, full, **environment)
    said = errors.removeprefix(COMPILING)
    assert (status, said) == (2, "flightsift: standard output: No space left on device\n")
    assert finished(command, closed_pipe, **environment) in [(0, None, ""), (0, None, COMPILING)]


@needs_a_full_device
def test_output_that_fails_only_at_the_last_flush(tmp_path, closed_pipe):
    command = [*script(tmp_path, as_a_command("print('short')")), "go"]
    assert finished(command, closed_pipe) == (0, None, "")
    with Path("/dev/full").open("wb") as full:
        assert finished(command, full)[2].startswith("flightsift: standard output: No space")
        assert finished(command, full, full)[0] == 2


def test_a_closed_pipe_hides_no_failure(tmp_path, closed_pipe):
    command = [*script(tmp_path, as_a_command("(print('short'), 1 / 0)")), "go"]
    status, _, errors = finished(command, closed_pipe)
    assert (status, errors.splitlines()[-1]) == (1, "ZeroDivisionError: division by zero")


def test_work_goes_on_when_nobody_reads_its_messages(tmp_path, closed_pipe):
    body = "(print('a note', file=sys.stderr), print('done'))"
    command = [*script(tmp_path, "import sys", as_a_command(body)), "go"]
    assert finished(command, stderr=closed_pipe) == (0, "done\n", None)


def test_a_scratch_folder_stays_while_its_run_lives_and_goes_once_it_is_killed(tmp_path):
    out = tmp_path / "out"
    writer = """
        import sys
        from pathlib import Path
        from flightsift._internal.files import staged

        with staged(Path(sys.argv[1])) as scratch:
            (scratch / "half.csv").touch()
            print(flush=True)
            input()
    """
    with subprocess.Popen([*script(tmp_path, writer), out], stdin=PIPE, stdout=PIPE) as other:
        other.stdout.readline()
        long_ago = time.time() - 1e8
        for path in out.rglob("*"):
            os.utime(path, (long_ago, long_ago))
        with staged(out):
            pass
        assert list(out.rglob("half.csv"))
        other.kill()
    with staged(out) as scratch:
        (scratch / "whole.csv").touch()
    assert [path.name for path in out.iterdir()] == ["whole.csv"]


def test_only_our_own_abandoned_folders_are_removed(tmp_path):
    out = tmp_path / "out"
    theirs = [
        out / ".flightsift-settings/files/mine.csv",
        out / ".flightsift-notes/flightsift.lock",
        out / ".flightsift-a_file_1",
        tmp_path / "elsewhere/flightsift.lock",
        tmp_path / "elsewhere/files/mine.csv",
    ]
    for file in theirs:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    (out / ".flightsift-a_link_1").symlink_to(tmp_path / "elsewhere")
    with staged(out) as outer, staged(out):
        assert outer.exists()
    assert all(file.exists() for file in theirs)


def test_unfinished_files_are_not_read_as_recordings(tmp_path):
    folder = made.save(made.tables(2, 400), tmp_path / "in")
    before = read.fingerprint(folder)
    with staged(folder) as scratch, zipfile.ZipFile(tmp_path / "in.zip", "w") as archive:
        made.save(made.tables(3, 300), scratch / "more")
        for file in folder.rglob("*"):
            archive.write(file, file.relative_to(tmp_path))
        found, after = read.read(folder), read.fingerprint(folder)
    for recordings in (found, read.read(tmp_path / "in.zip")):
        assert (len(recordings.flights), recordings.skipped) == (2, ())
    assert after == before
