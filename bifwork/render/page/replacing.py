"""Put an atlas or a stack in the place of an earlier one: all of it, or nothing."""

import json
import shutil
import signal
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from bifwork.regions.stack.kept import UNFINISHED
from bifwork.render.page.folder_files import CLAIMS, DATA, check_folder
from bifwork.render.writing import fill_folder, reported, temporary_in, write_file

_STOPS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """A signal to stop takes effect after the block. Only the main thread can arrange that."""
    arrived: list[int] = []
    handlers: dict[int, Any] = {}
    try:
        if threading.current_thread() is threading.main_thread():
            for number in filter(lambda number: signal.getsignal(number) is not None, _STOPS):
                handlers[number] = signal.signal(number, lambda number, _: arrived.append(number))
        yield
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for number in arrived:
            signal.raise_signal(number)


def _prune(folder: Path, names: set[str]) -> None:
    """Remove those folders of these files that are empty."""
    for parent in sorted({parent for name in names for parent in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):
            (folder / parent).rmdir()


def _claim(folder: Path, names: set[str]) -> None:
    write_file(folder / CLAIMS, json.dumps({"format": "claims", "files": sorted(names)}).encode())


def _swap(folder: Path, staging: Path, earlier: set[str], names: set[str]) -> None:
    """The old files go out and the new come in. The data come last and in one step, so they are always whole."""
    moves = [(name, folder, staging / "old") for name in sorted(earlier - {DATA})]
    moves += [(name, staging / "new", folder) for name in (*sorted(names - {DATA}), DATA)]
    done, was_claimed = [], (folder / CLAIMS).exists()
    _claim(folder, earlier | names)  # should the process be killed, the next run knows both as its own
    try:
        for name, source, target in moves:
            with reported(folder / name):
                (target / name).parent.mkdir(parents=True, exist_ok=True)
                (source / name).replace(target / name)
            done.append((source / name, target / name))
    except BaseException:
        with suppress(OSError):  # if this fails too, the claims stay
            for source, target in reversed(done):
                target.replace(source)
            if was_claimed:
                _claim(folder, earlier)
            else:
                (folder / CLAIMS).unlink()
        raise
    else:
        (folder / CLAIMS).unlink()
    finally:
        _prune(folder, earlier | names)


def _tidy(work: Path) -> None:
    """Remove what this run has staged, and runs that were killed. The slices of a stack stay."""
    with suppress(OSError):
        for leftover in list(work.glob("*.part")):
            if leftover.is_dir():
                shutil.rmtree(leftover, ignore_errors=True)
            else:
                leftover.unlink()
        work.rmdir()


def replace_atlas(folder: Path, files: Mapping[str, bytes | Path]) -> None:
    """Nothing in the folder changes until every file has been written to a hidden one. The user's files stay."""
    earlier, work, existed = check_folder(folder, files), folder / UNFINISHED, folder.exists()
    staging = temporary_in(work)
    with reported(folder):
        try:
            fill_folder(staging / "new", files)
            with _uninterrupted():
                _swap(folder, staging, earlier, set(files))
                _tidy(work)
        except BaseException:
            shutil.rmtree(staging, ignore_errors=True)
            with suppress(OSError):
                work.rmdir()
                if not existed:
                    folder.rmdir()
            raise
