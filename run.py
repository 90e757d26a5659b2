#!/usr/bin/env python3
"""Set up Gibbs-ICE in .venv, and start it. Only the first start needs a network.

python3 run.py                      open the dashboard
python3 run.py --server.port 8600   the same, with Streamlit's flags
python3 run.py separate ...         the command line; see --help
python3 run.py test [pytest args]   run the tests
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):
    sys.exit(
        "Gibbs-ICE needs Python 3.11 or newer, and this is Python "
        + sys.version.split()[0]
        + ". Install a newer one from python.org or your package manager, and run this with it."
    )

import tomllib

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def succeeds(*command: object, quiet: bool = False) -> bool:
    try:
        return subprocess.run(list(map(str, command)), capture_output=quiet).returncode == 0
    except OSError:
        return False


def make_environment() -> None:
    """Make the environment, unless a working one is there."""
    if succeeds(PYTHON, "-c", "import tomllib, pip", quiet=True):
        return
    if (
        ENVIRONMENT.exists()
        and not (ENVIRONMENT / "pyvenv.cfg").exists()
        and any(ENVIRONMENT.iterdir())
    ):
        sys.exit(f"{ENVIRONMENT} is not a Python environment. Move it away, and run this again.")
    print(f"Making a Python environment in {ENVIRONMENT}", flush=True)
    if not succeeds(sys.executable, "-m", "venv", "--clear", ENVIRONMENT):
        sys.exit(
            "The environment could not be made. Check that this folder can be written to. On "
            "Debian or Ubuntu, first run: sudo apt install python3-venv"
        )


def install(name: str, arguments: "list[str]", contents: str) -> None:
    """Run pip, unless it has already installed these ``contents``."""
    stamp = ENVIRONMENT / f"installed-{name}"
    digest = hashlib.sha256(contents.encode()).hexdigest()
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing the {name}. This happens once, and takes a few minutes.", flush=True)
    pip = [PYTHON, "-m", "pip", "install", "--prefer-binary", "--disable-pip-version-check"]
    if not succeeds(*pip, *arguments):
        sys.exit("Installing failed; pip says why above. Check the network, and run this again.")
    stamp.write_text(digest)


def main(arguments: "list[str]") -> None:
    make_environment()
    requirements = ROOT / "requirements.txt"
    install("requirements", ["-r", str(requirements)], requirements.read_text(encoding="utf-8"))
    module = "icacore"
    if arguments[:1] == ["test"]:
        project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
        tools = project["optional-dependencies"]["test"]
        install("test-tools", tools, " ".join(tools))
        module, arguments = "pytest", arguments[1:]
        os.chdir(ROOT)
    paths = [str(ROOT), os.environ.get("PYTHONPATH")]
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name == "nt":
        sys.exit(subprocess.call(command))
    # Becoming the program, rather than its parent, lets Ctrl-C and kill reach it.
    os.execv(command[0], command)


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(130)
