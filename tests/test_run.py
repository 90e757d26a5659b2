"""run.py, with its child processes recorded rather than run."""

import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def start(tmp_path, monkeypatch):
    for name in ("run.py", "requirements.txt", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "")

    def run(*arguments, online=True):
        commands = []

        def pretend(command, **_):
            if command[1] == "-c":
                return subprocess.CompletedProcess(command, not (tmp_path / ".venv").exists())
            commands.append(command[2:])
            (tmp_path / ".venv").mkdir(exist_ok=True)
            return subprocess.CompletedProcess(command, command[2] == "pip" and not online)

        monkeypatch.setattr(subprocess, "run", pretend)
        monkeypatch.setattr("os.execv", lambda _, command: pretend(command))
        monkeypatch.setattr(sys, "argv", ["run.py", *arguments])
        runpy.run_path(str(tmp_path / "run.py"), run_name="__main__")
        return commands

    return run


@pytest.mark.skipif(sys.platform == "win32", reason="there it waits for a child instead")
def test_it_installs_only_when_the_requirements_change(start):
    with pytest.raises(SystemExit, match="Check the network"):
        start(online=False)
    assert [command[0] for command in start()] == ["pip", "icacore"]
    assert start("--server.port", "1", online=False) == [["icacore", "--server.port", "1"]]
    Path("requirements.txt").write_text("numpy\n")
    assert [command[0] for command in start("test")] == ["pip", "pip", "pytest"]
    assert start("test", "-x", online=False) == [["pytest", "-x"]]


def test_an_old_python_is_told_what_it_needs(start, monkeypatch):
    monkeypatch.setattr(sys, "version_info", (3, 9, 0))
    with pytest.raises(SystemExit, match=r"needs Python 3\.11"):
        start()
