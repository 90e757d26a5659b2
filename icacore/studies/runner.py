"""Running named cells of work: in this process, on several cores, or on a Dask cluster.

A cell takes no argument and returns something that JSON can hold. Its result must depend on
nothing but the cell itself, so the numbers are the same however the cells are shared out.
"""

import hashlib
import json
import os
import tempfile
from collections.abc import Callable, Generator, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import joblib
from tqdm import tqdm

from icacore.errors import InputError
from icacore.threads import single_threaded_blas

Cell = Callable[[], Any]

_MANIFEST = "study.json"
_CONNECTION_SECONDS = 10


@dataclass(frozen=True)
class Finished:
    """A cell's result. ``kept`` says that it was read back from an earlier run."""

    name: str
    value: Any
    done: int
    total: int
    kept: bool


def run_cells(
    cells: Mapping[str, Cell],
    *,
    folder: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool | Callable[[Finished], None] = False,
) -> dict[str, Any]:
    """Run every cell, and return the results by name, in the order given.

    Parameters
    ----------
    cells : name → function. Beyond one job they are pickled; `functools.partial` suits.
    folder : where each result is kept as soon as it exists. A second run skips those it finds.
    settings : whatever the results depend on, apart from the cells' names. A folder that was
        filled under other settings is refused.
    jobs : how many processes to use; -1 is one a core
    scheduler : the address of a Dask scheduler, whose workers then run the cells
    progress : True for a bar on a terminal, or a function to call with each `Finished`

    >>> from functools import partial
    >>> run_cells({"a": partial(pow, 2, 3), "b": partial(pow, 3, 2)})
    {'a': 8, 'b': 9}
    """
    results = {}
    stream = stream_cells(cells, folder=folder, settings=settings, jobs=jobs, scheduler=scheduler)
    hidden = None if progress is True else True
    with closing(stream), tqdm(total=len(cells), unit="cell", disable=hidden, smoothing=0.1) as bar:
        for finished in stream:
            results[finished.name] = finished.value
            bar.update()
            if callable(progress):
                progress(finished)
    return {name: results[name] for name in cells}


def stream_cells(
    cells: Mapping[str, Cell],
    *,
    folder: str | os.PathLike[str] | None = None,
    settings: Mapping[str, Any] | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
) -> Generator[Finished, None, None]:
    """As `run_cells`, yielding each result as it comes. Closing the generator cancels the rest."""
    if jobs == 0 or jobs < -1:
        raise InputError(f"jobs is {jobs}. Give a number of processes, or -1 for one a core.")
    shelf = None if folder is None else _Shelf(Path(folder), settings or {})
    waiting, done = {}, 0
    for name, cell in cells.items():
        if shelf is not None and (entry := shelf.read(name)) is not None:
            done += 1
            yield Finished(name, entry["value"], done, len(cells), kept=True)
        else:
            waiting[name] = cell
    if not waiting:
        return
    with closing(_on_cluster(waiting, scheduler) if scheduler else _here(waiting, jobs)) as texts:
        for text in texts:
            entry = json.loads(text)
            if shelf is not None:
                shelf.write(entry["name"], text)
            done += 1
            yield Finished(entry["name"], entry["value"], done, len(cells), kept=False)


def _evaluate(name: str, cell: Cell) -> str:
    """Every result passes through JSON, so that a fresh one equals one that was read back."""
    with single_threaded_blas():
        return _to_json({"name": name, "value": cell()})


def _here(cells: Mapping[str, Cell], jobs: int) -> Generator[str, None, None]:
    if jobs == 1:
        yield from (_evaluate(name, cell) for name, cell in cells.items())
        return
    parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
    yield from parallel(joblib.delayed(_evaluate)(name, cell) for name, cell in cells.items())


def _on_cluster(cells: Mapping[str, Cell], address: str) -> Generator[str, None, None]:
    try:
        from distributed import Client, as_completed
    except ImportError as error:
        raise InputError(
            "Running on a cluster needs Dask. Install it with: pip install 'icacore[dask]'"
        ) from error
    try:
        client = Client(address, timeout=_CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answered at {address}. Check the address, which looks like "
            "tcp://host:8786, or leave it out to run on this computer."
        ) from error
    with client:
        futures = client.map(_evaluate, list(cells), list(cells.values()), pure=False)
        for future in as_completed(futures, loop=client.loop):
            yield future.result()


class _Shelf:
    """A folder with one small file a finished cell, and the settings that they all share."""

    def __init__(self, folder: Path, settings: Mapping[str, Any]) -> None:
        self.folder = folder
        wanted = json.loads(_to_json(dict(settings)))
        manifest = folder / _MANIFEST
        with self._reporting():
            folder.mkdir(parents=True, exist_ok=True)
            if not manifest.exists():
                self._replace(manifest, _to_json(wanted))
        found = _read_object(manifest)
        if found == wanted:
            return
        cause = "settings that can no longer be read"
        if found is not None:
            names = [name for name in found | wanted if found.get(name) != wanted.get(name)]
            changes = [f"{name} was {found.get(name)}, not {wanted.get(name)}" for name in names]
            cause = f"other settings ({'; '.join(changes)})"
        raise InputError(
            f"{folder} holds results from {cause}. Choose another folder, or delete that one to "
            "start again."
        )

    def read(self, name: str) -> dict[str, Any] | None:
        """The cell's entry, or None if it is missing or damaged and must be run."""
        entry = _read_object(self._path(name))
        return entry if entry and entry.get("name") == name and "value" in entry else None

    def write(self, name: str, text: str) -> None:
        with self._reporting():
            self._replace(self._path(name), text)

    def _path(self, name: str) -> Path:
        # A name can be any text, such as a user's path, so it is never used as a file's name.
        digest = hashlib.sha256(name.encode(errors="backslashreplace")).hexdigest()
        return self.folder / f"{digest[:24]}.json"

    def _replace(self, path: Path, text: str) -> None:
        """A kill at any moment leaves either the whole file or none of it."""
        handle, draft = tempfile.mkstemp(dir=self.folder, suffix=".part")
        with open(handle, "w", encoding="utf-8") as file:
            file.write(text)
        os.replace(draft, path)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"Results cannot be kept in {self.folder}: {error.strerror}. Choose another folder."
            ) from error


def _read_object(path: Path) -> dict[str, Any] | None:
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None
    return content if isinstance(content, dict) else None


def _to_json(value: Any) -> str:
    return json.dumps(value, default=lambda array: array.tolist())
