import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import icacore

SHOW_CONFIGURATION = """
import json, sys
from streamlit import config
from streamlit.web import bootstrap
from icacore.cli import main

NAMES = "server.address", "server.port", "server.showEmailPrompt", "browser.gatherUsageStats"
bootstrap.run = lambda script, *_: print(json.dumps([script, *map(config.get_option, NAMES)]))
sys.exit(main())
"""


@pytest.mark.parametrize(("flags", "port"), [([], 8501), (["--server.port=8600"], 8600)])
def test_the_dashboard_is_private_from_any_directory(tmp_path, flags, port):
    root = Path(icacore.__file__).parents[1]
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit/config.toml").write_text("[browser]\ngatherUsageStats = true\n")
    environment = {name: v for name, v in os.environ.items() if not name.startswith("STREAMLIT_")}
    printed = subprocess.check_output(
        [sys.executable, "-c", SHOW_CONFIGURATION, *flags],
        cwd=tmp_path,
        env=environment | {"PYTHONPATH": str(root), "HOME": str(tmp_path)},
    )
    assert json.loads(printed) == [str(root / "app.py"), "127.0.0.1", port, False, False]


def test_a_bad_streamlit_flag_exits_2_with_one_line(command):
    status, _, message = command("--server.port many")
    assert (status, message.count("\n")) == (2, 1)
    assert "--server.port" in message
