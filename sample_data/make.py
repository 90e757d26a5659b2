"""Make every file in this folder: ``python -m sample_data.make``.

Needs espeak-ng on the PATH, and pyroomacoustics for the room.
"""

import io
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from numpy.typing import ArrayLike
from scipy.signal import butter, resample_poly, sosfilt

from icacore.arrays import Array

FOLDER = Path(__file__).parent
RATE = 16_000
LENGTH = 8 * RATE
LEVEL = 0.06
NOISE_FLOOR = 10 ** (-50 / 20)
BEAT = 0.5
ECG_RATE = 250

# name: (title, espeak-ng voice, pitch, words a minute, seconds before the first word, text)
VOICES = {
    "weather": (
        "Weather forecast", "en-gb-x-rp+m3", 25, 150, 0.05,
        "Tomorrow will begin cold and foggy along the coast. By noon the sun should break "
        "through, with a gentle wind from the west.",
    ),
    "recipe": (
        "Recipe", "en-us+f3", 65, 166, 0.25,
        "First, melt the butter in a small pan. Add two eggs and a cup of sugar, then stir "
        "slowly until the mixture is smooth.",
    ),
    "station": (
        "Station announcement", "en-gb-scotland+m2", 62, 165, 0.15,
        "The train now standing at platform seven is the night express to the mountains. Please "
        "keep your tickets ready, and mind the step.",
    ),
    "story": (
        "Bedtime story", "en-gb+f2", 45, 150, 0.2,
        "Once upon a time, a young fox found a silver key beside the river, and wondered all "
        "winter which door it might open.",
    ),
}  # fmt: skip
INSTRUMENTS = {"melody": "Plucked melody", "drums": "Drums"}
TITLES = {name: voice[0] for name, voice in VOICES.items()} | INSTRUMENTS


def speak(voice: str, pitch: int, speed: int, lead: float, text: str) -> Array:
    command = ["espeak-ng", "--stdout", "-v", voice, "-p", str(pitch), "-s", str(speed), text]
    spoken = subprocess.run(command, check=True, capture_output=True).stdout
    sound, rate = soundfile.read(io.BytesIO(spoken))
    sound = np.pad(resample_poly(np.trim_zeros(sound), RATE, rate), (int(lead * RATE), 0))
    if len(sound) > LENGTH:
        raise ValueError(f"{voice} speaks for {len(sound) / RATE:.1f} s; shorten its text.")
    return np.pad(sound, (0, LENGTH - len(sound)))


def since(beat: float) -> Array:
    """Seconds since ``beat`` at every sample, and zero before it."""
    return np.maximum(np.arange(LENGTH) / RATE - beat * BEAT, 0)


def melody() -> Array:
    tune = [60, 64, 67, 69, 67, 64, 62, 64, 65, 69, 72, 74, 72, 69, 67, 65]
    tune += [64, 67, 71, 74, 71, 67, 65, 62, 64, 67, 72]
    bass = [48, 43, 41, 48, 43, 47, 48]
    notes = [(step / 2, key) for step, key in enumerate(tune)]
    notes += [(2.0 * step, key) for step, key in enumerate(bass)]
    sound = np.zeros(LENGTH)
    for beat, key in notes:
        time, pitch = since(beat), 440 * 2 ** ((key - 69) / 12)
        for partial in range(1, 9):
            envelope = -np.expm1(-300 * time) * np.exp(-(2 + partial) * time) / partial**1.2
            sound += envelope * np.sin(2 * np.pi * pitch * partial * time)
    return sound


def drums(rng: np.random.Generator) -> Array:
    rattle = sosfilt(butter(2, 900, "high", fs=RATE, output="sos"), rng.standard_normal(LENGTH))
    hiss = sosfilt(butter(4, 5000, "high", fs=RATE, output="sos"), rng.standard_normal(LENGTH))
    sound = np.zeros(LENGTH)
    for step in range(30):
        time = since(step / 2)
        sound += (time > 0) * 0.25 * hiss * np.exp(-60 * time)
        if step % 8 in (0, 4, 5):
            sound += np.sin(2 * np.pi * (55 * time - 3 * np.expm1(-30 * time))) * np.exp(-14 * time)
        if step % 4 == 2:
            skin = np.sin(2 * np.pi * 190 * time)
            sound += (time > 0) * (0.3 * rattle + 0.4 * skin) * np.exp(-22 * time)
    return sound


def write_audio(file: str, sound: Array) -> Array:
    """Write 16-bit audio, and return what the file holds."""
    if np.abs(sound).max() >= 1:
        raise ValueError(f"{file} would clip; lower its level.")
    soundfile.write(FOLDER / file, sound, RATE, subtype="PCM_16")
    return soundfile.read(FOLDER / file)[0]


def make_clips(rng: np.random.Generator) -> dict[str, Array]:
    sounds = {name: speak(*voice[1:]) for name, voice in VOICES.items()}
    sounds |= {"melody": melody(), "drums": drums(rng)}
    (FOLDER / "clips").mkdir(exist_ok=True)
    # No microphone records exact zeros, and they would make separation unrealistically easy.
    return {
        name: write_audio(
            f"clips/{name}.flac",
            LEVEL * (sound / sound.std() + NOISE_FLOOR * rng.standard_normal(LENGTH)),
        )
        for name, sound in sounds.items()
    }


def instant(
    clips: dict[str, Array], file: str, names: list[str], mixing: ArrayLike
) -> dict[str, Any]:
    matrix = np.asarray(mixing).round(4)
    write_audio(file, np.column_stack([clips[name] for name in names]) @ matrix.T)
    return {
        "file": file,
        "truth": [f"clips/{name}.flac" for name in names],
        "source_names": [TITLES[name] for name in names],
        "mixing": matrix.tolist(),
    }


def room(clips: dict[str, Array], names: list[str]) -> dict[str, Any]:
    import pyroomacoustics

    size = [5.0, 4.0, 2.7]
    absorption, order = pyroomacoustics.inverse_sabine(0.2, size)
    space = pyroomacoustics.ShoeBox(
        size, fs=RATE, materials=pyroomacoustics.Material(absorption), max_order=order
    )
    for name, place in zip(names, [[1.6, 2.5, 1.4], [3.1, 2.6, 1.3]], strict=True):
        space.add_source(place, signal=clips[name])
    space.add_microphone_array(np.array([[2.3, 1.7, 1.2], [2.4, 1.7, 1.2]]).T)
    images = space.simulate(return_premix=True)[:, :, :LENGTH]
    images *= LEVEL / images[:, :1].std(axis=2, keepdims=True)
    write_audio("room.flac", images.sum(axis=0).T)
    write_audio("room_sources.flac", images[:, 0].T)
    return {
        "file": "room.flac",
        "truth": ["room_sources.flac"],
        "source_names": [TITLES[name] for name in names],
        "mixing": None,
    }


def heart(rng: np.random.Generator, time: Array, per_minute: float, width: float) -> Array:
    """Beats made of five Gaussian bumps: the P, Q, R, S and T waves."""
    offsets = np.array([-0.19, -0.03, 0.0, 0.035, 0.27]) * width
    spreads = np.array([0.025, 0.01, 0.011, 0.012, 0.05]) * width
    heights = np.array([0.12, -0.12, 1.0, -0.25, 0.25])
    beats = np.cumsum(rng.normal(1, 0.03, 60)) * 60 / per_minute - 0.3
    distance = (time[:, None, None] - beats[:, None] - offsets) / spreads
    return np.exp(-0.5 * distance**2).sum(axis=1) @ heights


def ecg(rng: np.random.Generator) -> dict[str, Any]:
    time = np.arange(16 * ECG_RATE) / ECG_RATE
    names = ["Mother's heart", "Foetal heart", "Mains hum", "Baseline drift"]
    drift = 0.7 * np.sin(2 * np.pi * 0.27 * time) + 0.4 * np.sin(2 * np.pi * 0.11 * time + 1)
    hum = np.sin(2 * np.pi * 49.97 * time + 0.4)
    sources = np.column_stack([heart(rng, time, 72, 1), heart(rng, time, 139, 0.55), hum, drift])
    mixing = np.array(
        [
            [1.2, 0.04, 0.05, 0.12],
            [0.7, 0.26, 0.09, -0.2],
            [-0.6, 0.22, 0.04, 0.25],
            [0.5, -0.18, 0.12, 0.16],
        ]
    )
    leads = sources @ mixing.T + rng.normal(scale=0.001, size=sources.shape)
    electrodes = ["Chest (mV)", "Abdomen 1 (mV)", "Abdomen 2 (mV)", "Abdomen 3 (mV)"]
    for file, values, labels in ("ecg.csv", leads, electrodes), ("ecg_sources.csv", sources, names):
        table, header = np.column_stack([time, values]), ",".join(["Time (s)", *labels])
        np.savetxt(FOLDER / file, table, "%.4f", ",", header=header, comments="")
    return {
        "file": "ecg.csv",
        "truth": ["ecg_sources.csv"],
        "source_names": names,
        "mixing": mixing.tolist(),
    }


def sample(title: str, description: str, files: dict[str, Any], **settings: Any) -> dict[str, Any]:
    name = Path(files["file"]).stem
    return {"name": name, "title": title, "description": description, **files, "settings": settings}


def main() -> None:
    rng = np.random.default_rng(0)
    clips = make_clips(rng)
    party = [[0.9, 0.6, 0.5], [0.5, 0.9, 0.6], [0.6, 0.45, 0.9]]
    band = [[0.8, 0.7, 0.4], [0.4, 0.9, 0.6], [0.6, 0.4, 0.8]]
    pans = np.radians([15, 45, 75])
    talkers = ["weather", "recipe", "station"]
    samples = [
        sample(
            "Cocktail party",
            "Three voices talk at once, and each of three microphones hears them all.",
            instant(clips, "cocktail_party.wav", talkers, party),
        ),
        sample(
            "Voice and music",
            "A story told over a plucked melody and drums, mixed into three channels.",
            instant(clips, "voice_and_music.flac", ["story", "melody", "drums"], band),
        ),
        sample(
            "Panned stereo",
            "Three voices panned left, centre and right: more sources than channels.",
            instant(clips, "panned.flac", talkers, [np.cos(pans), np.sin(pans)]),
            n_sources=3,
        ),
        sample(
            "Simulated room",
            "Two voices reach two microphones 10 cm apart, with the delays and echoes of a room.",
            room(clips, ["weather", "recipe"]),
        ),
        sample(
            "Foetal ECG",
            "Four simulated electrodes pick up a mother's heart, her baby's, mains hum and drift.",
            ecg(rng),
        ),
    ]
    listed = [{"name": n, "title": TITLES[n], "file": f"clips/{n}.flac"} for n in clips]
    index = json.dumps({"samples": samples, "clips": listed}, indent=2)
    (FOLDER / "samples.json").write_text(index + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
