"""The Python that repeats a run."""

from typing import Any

from icacore.recording import Recording
from icacore.settings import Settings

_LINE_LENGTH = 88


def snippet(recording: Recording, settings: Settings) -> str:
    """Code that reads the same files in the same way, and separates them with the same settings.

    Every name is written with `repr`, so none can become code.
    """
    if files := recording.metadata.get("files"):
        source = repr(files[0] if len(files) == 1 else list(files))
        reading = _call(
            "recording = icacore.load", source, recording.metadata.get("read_options", {})
        )
    else:
        comment = "# The input did not come from a file: data is its array of samples × channels.\n"
        details = {"sample_rate": recording.sample_rate, "kind": recording.kind}
        reading = comment + _call("recording = icacore.Recording", "data", details)
    options = settings.changed() | {"seed": settings.seed}
    return (
        f"import icacore\n\n{reading}\n{_call('result = icacore.separate', 'recording', options)}\n"
    )


def _call(start: str, first: str, options: dict[str, Any]) -> str:
    arguments = [
        first,
        *(f"{name}={value!r}" for name, value in options.items() if name.isidentifier()),
    ]
    line = f"{start}({', '.join(arguments)})"
    if len(line) <= _LINE_LENGTH:
        return line
    return "\n".join([f"{start}(", *(f"    {argument}," for argument in arguments), ")"])
