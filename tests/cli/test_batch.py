import json
import os
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.usefixtures("sources")
EACH = "separate --each -o out --method fobi"


def test_a_bad_file_stops_nothing_and_a_second_run_does_only_what_is_left(command):
    Path("bad.csv").write_text("nothing here")
    status, _, errors = command(f"{EACH} bad.csv mix.csv")
    assert status == 2
    assert "bad.csv: failed" in errors
    assert "1 of 2 files" in errors
    assert json.loads(Path("out/mix/separation.json").read_text())["files"] == ["sources.csv"]
    written = os.stat("out/mix/sources.csv").st_ino

    shutil.copy("mix.csv", "bad.csv")
    status, printed, _ = command(f"{EACH} bad.csv mix.csv")
    assert (status, printed.count("already done")) == (0, 1)
    assert os.stat("out/mix/sources.csv").st_ino == written

    os.remove("out/bad/sources.csv")
    assert command(f"{EACH} bad.csv")[0] == 0
    assert os.path.exists("out/bad/sources.csv")


def test_other_settings_need_overwrite(command):
    command(f"{EACH} mix.csv")
    assert "--overwrite" in command(f"{EACH} mix.csv --n-sources 2")[2]
    assert command(f"{EACH} mix.csv --n-sources 2 --overwrite")[0] == 0
    assert Path("out/mix/sources.csv").read_text().startswith("time (s),source_1,source_2\n")


def test_files_of_one_name_get_their_own_folders_and_the_same_numbers_in_parallel(command):
    for folder in ("ann", "bob"):
        os.mkdir(folder)
        shutil.copy("mix.csv", folder)
    assert command(f"{EACH} ann/mix.csv bob/mix.csv --jobs 2")[0] == 0
    assert sorted(os.listdir("out")) == ["ann_mix", "bob_mix"]
    command("separate mix.csv -o alone --method fobi")
    assert Path("out/bob_mix/sources.csv").read_bytes() == Path("alone/sources.csv").read_bytes()
