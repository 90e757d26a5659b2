"""The folder that a command writes to, and the account that it prints."""

import argparse
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Self

from icacore.cli.console import say
from icacore.errors import InputError
from icacore.recording import Recording
from icacore.write import cleaned_file, source_files, write_files
from icacore.write.exports import output_format
from icacore.write.files import check_writable

if TYPE_CHECKING:
    from icacore.restore.result import Result

SUMMARY = "separation.json"
_OUTPUT_NAME = re.compile(
    rf"source_\d+\.(wav|flac)|sources\.csv|cleaned\.(wav|flac|csv|edf|bdf)|run\.icarun|{SUMMARY}"
)


@dataclass(frozen=True)
class Output:
    """What to write, and where. ``exclude`` counts from 0; ``inputs`` are never touched."""

    folder: Path
    inputs: tuple[str, ...]
    format: str | None
    exclude: tuple[int, ...]
    save_run: bool
    overwrite: bool

    @classmethod
    def from_flags(cls, arguments: argparse.Namespace, inputs: Iterable[str]) -> Self:
        exclude = tuple(sorted({index for group in arguments.exclude or () for index in group}))
        folder = arguments.output.expanduser()
        return cls(
            folder,
            tuple(inputs),
            arguments.format,
            exclude,
            arguments.save_run,
            arguments.overwrite,
        )

    def check_folder(self, keeping: str | None = None) -> None:
        """Refuse now what could not be written later. A saved run in use, ``keeping``, may stay."""
        for path in self._earlier():
            if not self._is_input(path):
                check_writable([path], self.overwrite)
            elif not (keeping and path.samefile(keeping)) or self.save_run:
                raise InputError(
                    f"'{path}' is an input, and would be replaced. Choose another folder."
                )
        check_writable([self.folder / SUMMARY], overwrite=True)

    def check_request(self, recording: Recording, n_sources: int) -> None:
        output_format(recording, self.format)
        if self.exclude and self.exclude[-1] >= n_sources:
            raise InputError(
                f"--exclude names source {self.exclude[-1] + 1}, but there are {n_sources}. Give "
                f"numbers from 1 to {n_sources}."
            )

    def files(self, result: "Result") -> tuple[dict[str, bytes], list[str]]:
        """The files by name, and notes on what they could not keep."""
        from icacore.write.saved_run import EXTENSION, run_bytes

        self.check_request(result.recording, result.n_sources)
        files, notes = source_files(result, self.format), []
        if self.exclude:
            cleaned = cleaned_file(result.recording, result.reconstruct(self.exclude), self.format)
            files[f"cleaned.{cleaned.extension}"], notes = cleaned.content, cleaned.notes
        if self.save_run:
            files[f"run.{EXTENSION}"] = run_bytes(result)
        return files, notes

    def write(self, files: Mapping[str, bytes]) -> list[str]:
        """Write the files, then remove and name any earlier ones that would pass for this run's."""
        write_files({self.folder / name: files[name] for name in files}, overwrite=self.overwrite)
        stale = [p for p in self._earlier() if p.name not in files and not self._is_input(p)]
        for path in stale if self.overwrite else ():
            path.unlink(missing_ok=True)
        return [path.name for path in stale if self.overwrite]

    def _earlier(self) -> list[Path]:
        if not os.access(self.folder, os.R_OK) or not self.folder.is_dir():
            return []
        return sorted(path for path in self.folder.iterdir() if _OUTPUT_NAME.fullmatch(path.name))

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(os.path.exists(f) and path.samefile(f) for f in self.inputs)


def deliver(result: "Result", output: Output, quiet: bool) -> None:
    """Write a result's files, and say what was found and written."""
    files, notes = output.files(result)
    removed = output.write(files)
    if quiet:
        for doubt in doubts(result):
            say(f"Warning: {doubt}", error=True)
        return
    say(result.reason)
    for note in [*result.notes, *notes]:
        if note not in (result.warning, result.reason, result.verdict):
            say(f"Note: {note}")
    say(result.verdict)
    if result.warning:
        say(f"Warning: {result.warning}")
    say(f"Wrote {', '.join(files)} to {output.folder}")
    if removed:
        say(f"Removed from an earlier run: {', '.join(removed)}")


def doubts(result: "Result") -> list[str]:
    """What a user must hear even when asking for quiet."""
    return list(filter(None, [None if result.converged else result.verdict, result.warning]))
