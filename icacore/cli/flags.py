"""The flags that commands share. On the command line, channels and sources count from 1."""

import argparse
import csv
from dataclasses import fields
from pathlib import Path
from typing import Any

from icacore.errors import InputError
from icacore.read.options import DECIMALS, ORIENTATIONS, ReadOptions
from icacore.settings import DOMAINS, MIXINGS, STARTS, Settings


def _noise(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _position(text: str) -> int:
    if not text.strip().isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a number from 1")
    return int(text) - 1


def _positions(text: str) -> list[int]:
    return [_position(entry) for entry in text.split(",")]


def _channels(text: str) -> list[str | int]:
    entries = next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True))
    return [_position(entry) if entry.isdecimal() else entry for entry in entries]


# fmt: off
_SETTINGS: dict[str, tuple[Any, str, str]] = {
    "method": (str, "NAME", "one of those listed below"),
    "prior": (str, "NAME", "one of those listed below"),
    "gain": (float, "BETA", "of the gain prior"),
    "noise": (_noise, "SIGMA", "the noise's standard deviation in the data's units, or 'learn'"),
    "n_sources": (int, "N", "how many sources to find (default: the data's rank)"),
    "mixing": (str, "|".join(MIXINGS), "without or with delays and echoes"),
    "domain": (str, "|".join(DOMAINS), "fit on samples or on MDCT coefficients"),
    "iterations": (int, "N", "per chain, burn-in included (default: until converged)"),
    "burn_in": (int, "N", "iterations to discard"),
    "thin": (int, "N", "keep every Nth draw"),
    "chains": (int, "N", "independent chains"),
    "seed": (int, "N", "the same seed gives the same result"),
    "start": (str, "|".join(STARTS), "where the chains start"),
    "degrees_of_freedom": (float, "NU", "of the student prior (default: learned)"),
    "source_scale": (float, "SCALE", "of the student and horseshoe priors (default: learned)"),
    "mixture_components": (int, "N", "Gaussians in the mixture prior"),
    "mixing_scale": (float, "SCALE", "prior standard deviation of the mixing matrix's entries"),
    "highpass": (float, "HZ", "filter for the fit only"),
    "fit_range": (float, "START STOP", "fit on this stretch, in seconds (samples if there is no rate)"),
    "max_samples": (int, "N", "longer input is fitted on a random subset of this size"),
    "frame_length": (int, "N", "samples a frame, for the MDCT and the room model"),
    "room_bases": (int, "N", "rank of a source's spectrogram in the room model"),
    "reference_channel": (_position, "N", "the microphone, from 1, at which room sources are heard"),
}
# fmt: on


def add_settings(parser: argparse.ArgumentParser) -> None:
    """One flag for each field of `Settings`."""
    group = parser.add_argument_group("separation")
    for option in fields(Settings):
        convert, value, text = _SETTINGS[option.name]
        default = f" (default: {option.default})" if option.default or option.name == "seed" else ""
        details: dict[str, Any] = {"metavar": value}
        if " " in value:
            details = {"metavar": tuple(value.split()), "nargs": len(value.split())}
        flag = f"--{option.name.replace('_', '-')}"
        group.add_argument(flag, type=convert, help=text + default, **details)


def methods_and_priors() -> str:
    """The registries, for the help. They load the compiler, so nothing else here asks for them."""
    from icacore.fit.methods import METHODS
    from icacore.fit.priors import PRIORS

    return f"Methods: {', '.join(METHODS)}. Priors: auto, {', '.join(PRIORS)}."


def add_reading(parser: argparse.ArgumentParser) -> None:
    """One flag for each option of `icacore.load`."""
    add = parser.add_argument_group("reading").add_argument
    add("--channels", type=_channels, metavar="A,B,…", help="names, or column numbers from 1")
    add("--orientation", choices=ORIENTATIONS, help="which way a table's channels lie")
    add("--sample-rate", type=float, metavar="HZ", help="replaces what the file says")
    add("--align", action="store_true", help="line up files started at different moments")
    add("--decimal", choices=DECIMALS, metavar="MARK", help="a table's decimal mark: . or ,")
    add("--encoding", metavar="NAME", help="of a text file, such as cp1251")
    add("--part", metavar="NAME", help="the sheet, variable or sound track to read")


def add_writing(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("writing").add_argument
    add("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write to")
    add("--format", choices=("wav", "flac", "csv"), help="default: wav for audio, otherwise csv")
    add(
        "--exclude",
        type=_positions,
        nargs="+",
        action="extend",
        metavar="N",
        help="also write the recording without these sources (from 1), in its own units",
    )
    add("--save-run", action="store_true", help="also write run.icarun, to reopen or apply")
    add("--overwrite", action="store_true", help="replace all that an earlier run wrote in DIR")
    add("-q", "--quiet", action="store_true", help="print only warnings and errors")


def settings_from(arguments: argparse.Namespace) -> Settings:
    given = {name: getattr(arguments, name) for name in _SETTINGS}
    try:
        return Settings(**{name: value for name, value in given.items() if value is not None})
    except InputError as error:
        message = str(error)
        for name in _SETTINGS:
            if message.startswith(name):
                message = f"--{name.replace('_', '-')}{message.removeprefix(name)}"
        raise InputError(message) from error


def read_options_from(arguments: argparse.Namespace) -> dict[str, Any]:
    given = {option.name: getattr(arguments, option.name) for option in fields(ReadOptions)}
    return ReadOptions(**given).changed()
