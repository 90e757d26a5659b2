"""``icacore separate --each``: many recordings, one folder each."""

import argparse
import hashlib
import json
import os
from collections import Counter
from contextlib import closing, suppress
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from icacore.cli.console import say
from icacore.cli.output import SUMMARY, Output, doubts
from icacore.cli.separate import fit
from icacore.errors import InputError
from icacore.fit.methods import METHODS
from icacore.fit.priors import PRIORS
from icacore.fit.priors.choose import AUTO
from icacore.read.file import opened
from icacore.settings import Settings, require_choice
from icacore.studies.runner import stream_cells
from icacore.write import safe_name
from icacore.write.files import check_writable


def run_batch(
    arguments: argparse.Namespace, reading: dict[str, Any], settings: Settings, output: Output
) -> int:
    """Separate every file that can be, and only then complain of those that could not."""
    require_choice("method", settings.method, METHODS)
    require_choice("prior", settings.prior, [AUTO, *PRIORS])
    check_writable([output.folder / SUMMARY], overwrite=True)
    paths = {os.path.abspath(os.path.expanduser(file)): file for file in arguments.files}
    folders = {
        path: output.folder.absolute() / name for path, name in _folder_names(list(paths)).items()
    }
    cells = {
        file: partial(
            separate_one,
            path,
            reading,
            settings,
            replace(output, folder=folders[path], inputs=tuple(paths)),
        )
        for path, file in paths.items()
    }
    jobs = 1 if arguments.jobs is None else arguments.jobs
    n_failed = 0
    with (
        closing(stream_cells(cells, jobs=jobs, scheduler=arguments.scheduler)) as stream,
        tqdm(total=len(cells), unit="file", disable=arguments.quiet or None) as bar,
    ):
        for finished in stream:
            outcome = finished.value
            if "error" in outcome:
                n_failed += 1
                say(f"{finished.name}: failed. {outcome['error']}", error=True)
            elif not arguments.quiet:
                state = "already done." if outcome["kept"] else outcome["verdict"]
                say(f"{finished.name}: {state}")
            for doubt in outcome.get("doubts", ()):
                if arguments.quiet or outcome["kept"] or doubt != outcome["verdict"]:
                    say(f"{finished.name}: Warning: {doubt}", error=True)
            bar.update()
    if n_failed:
        raise InputError(
            f"{n_failed} of {len(cells)} files could not be separated. Put them right and repeat "
            "the command; finished files are skipped."
        )
    if not arguments.quiet:
        say(f"The sources are in {output.folder}, with each file's notes in its {SUMMARY}.")
    return 0


def separate_one(
    path: str, reading: dict[str, Any], settings: Settings, output: Output
) -> dict[str, Any]:
    """Separate one file, unless its folder already holds the outcome of this very request.

    The folder itself is the record of progress, so a file that failed or has changed, or whose
    sources were deleted, is done again.
    """
    try:
        request = _request(path, reading, settings, output)
        with suppress(OSError, ValueError, KeyError, TypeError):
            earlier = json.loads((output.folder / SUMMARY).read_bytes())
            if earlier["request"] == request and all(
                (output.folder / name).is_file() for name in earlier["files"]
            ):
                return {**earlier, "kept": True}
            if earlier["request"] == request:
                output = replace(output, overwrite=True)
        output.check_folder()
        result = fit([path], reading, settings, output, show_progress=False)
        files, notes = output.files(result)
        summary = {
            "converged": result.converged,
            "verdict": result.verdict,
            "doubts": doubts(result),
            "notes": [result.reason, *result.notes, *notes],
            "files": list(files),
            "request": request,
        }
        output.write({**files, SUMMARY: json.dumps(summary, indent=2).encode()})
    except InputError as error:
        return {"error": str(error)}
    except Exception as error:
        # Whatever one recording does to a solver, the rest of a night's batch must still run.
        return {"error": f"Unexpected {type(error).__name__}: {error}"}
    return {**summary, "kept": False}


def _request(path: str, reading: dict[str, Any], settings: Settings, output: Output) -> Any:
    """Everything that the outcome depends on, as it reads back from JSON."""
    with opened(path, "a recording") as stream:
        digest = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
    writing = {"format": output.format, "exclude": output.exclude, "save_run": output.save_run}
    request = {
        "sha256": digest,
        "reading": reading,
        "settings": asdict(settings),
        "writing": writing,
    }
    return json.loads(json.dumps(request))


def _folder_names(paths: list[str]) -> dict[str, str]:
    """Each file's stem, with as much of its path as tells it from the others."""
    schemes = (
        lambda path: path.stem,
        lambda path: path.name,
        lambda path: f"{path.parent.name}_{path.stem}",
        lambda path: f"{path.stem[:60]}_{hashlib.sha256(os.fsencode(path)).hexdigest()[:8]}",
    )
    names: dict[str, str] = {}
    for scheme in schemes:
        tried = {path: safe_name(scheme(Path(path))) for path in paths if path not in names}
        uses = Counter(name.casefold() for name in [*names.values(), *tried.values()])
        names |= {path: name for path, name in tried.items() if uses[name.casefold()] == 1}
    return names
