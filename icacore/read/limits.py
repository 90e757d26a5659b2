"""How much is read. Each limit is checked before the memory it guards is taken."""

from zipfile import ZipFile

from icacore.errors import InputError

MEGABYTE = 2**20
MAX_FILE_BYTES = 1000 * MEGABYTE
MAX_VALUES = 100_000_000
MAX_CHANNELS = 512
MAX_UNPACKED_BYTES = 8 * MAX_VALUES + MEGABYTE

LIMITS = (
    f"Up to {MAX_FILE_BYTES // MEGABYTE:,} MB a file, {MAX_CHANNELS} channels and "
    f"{MAX_VALUES // 10**6} million values in all ({MAX_VALUES // (2 * 48_000 * 60)} minutes of "
    "48 kHz stereo)."
)


def check_values(n_values: float, limit: int | None = None) -> None:
    """Refuse more samples × channels than the limit."""
    limit = limit or MAX_VALUES
    if n_values > limit:
        raise InputError(
            f"There are more than {limit:,} values (samples × channels), which is the limit. "
            "Cut the recording shorter, lower its sample rate or leave out channels."
        )


def check_channels(n_channels: int) -> None:
    """Refuse more channels than the limit."""
    if n_channels > MAX_CHANNELS:
        raise InputError(
            f"There are {n_channels:,} channels, and the limit is {MAX_CHANNELS}. Leave some out, "
            "or check the orientation."
        )


def check_unpacked(n_bytes: int, limit: int = MAX_UNPACKED_BYTES) -> None:
    """Refuse compressed content that would grow past ``limit`` bytes."""
    if n_bytes > limit:
        raise InputError(
            f"It unpacks to more than {limit // MEGABYTE:,} MB, which is the limit. Save a "
            "shorter recording, and nothing else, in the file."
        )


def check_archive(archive: ZipFile, limit: int = MAX_UNPACKED_BYTES) -> None:
    """Refuse a zip by its directory, which binds: `zipfile` stops at a member's stated size."""
    check_unpacked(sum(member.file_size for member in archive.infolist()), limit)
