"""Files in, a `Recording` out: the same for the dashboard, the command line and Python."""

from icacore.read.file import Upload
from icacore.read.formats import EXTENSIONS
from icacore.read.limits import LIMITS, MAX_FILE_BYTES
from icacore.read.loading import Preview, load, preview

__all__ = ["EXTENSIONS", "LIMITS", "MAX_FILE_BYTES", "Preview", "Upload", "load", "preview"]
