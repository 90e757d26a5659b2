"""A class on one server: each student's own browser uploads its own mix, and all press Separate.

Everything stays on loopback. It fails unless every student downloads their own sources, and it
reports the server's memory and how quickly another visitor's page answers meanwhile. Real
students bring their own processors, so their browsers get what the server and that visitor leave.
"""

import argparse
import contextlib
import os
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import psutil
from playwright.sync_api import Page
from playwright.sync_api import TimeoutError as PlaywrightTimeout

from benchmarks import browser_steps as steps
from benchmarks.browsing import MemoryWatch, Visitor, chromium, find_chromium, serve
from icacore.arrays import Array
from icacore.metrics import si_sdr
from icacore.simulate import random_mixing
from pages.shared.data import clip, clip_titles
from pages.shared.sessions import GRACE_SECONDS

RATE = 16_000
MOST_MEGABYTES = 4096
# Another student's tracks score below 0 dB.
LEAST_SI_SDR = 20.0
_MOST_CLICKS = 6
_STILL = "* { animation: none !important; transition: none !important; }"


def own_mix(student: int, seconds: float) -> tuple[Array, Array]:
    """Sources that nobody else has, being two clips from random starts, and their mix."""
    rng = np.random.default_rng(student)
    clips = [clip(name).data[:, 0] for name in rng.permutation(list(clip_titles()))[:2]]
    rolled = [np.roll(samples, rng.integers(len(samples))) for samples in clips]
    sources = np.column_stack([np.resize(samples, round(seconds * RATE)) for samples in rolled])
    return sources, sources @ random_mixing(rng, 2, 2).T


def _answer_time(page: Page, turn: int) -> float:
    """Seconds for the page to turn to another panel of the picker, clicking again if need be."""
    panel, sign = (("Upload", "input[type=file]"), ("Sample", ".st-key-sample"))[turn % 2]
    began = time.perf_counter()
    for _ in range(_MOST_CLICKS):
        page.locator(".st-key-origin").get_by_text(panel).dispatch_event("click")
        try:
            page.wait_for_function("s => document.querySelector(s)", arg=sign, timeout=10_000)
        except PlaywrightTimeout:
            print(f"A click on {panel} had no answer within 10 s.", flush=True)
        else:
            return time.perf_counter() - began
    raise SystemExit("The other page stopped answering.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--students", type=int, default=30)
    parser.add_argument("--seconds", type=float, default=4, help="length of each mix")
    parser.add_argument("--patience", type=float, default=900, help="seconds until it gives up")
    arguments = parser.parse_args()
    mixes = [own_mix(student, arguments.seconds) for student in range(arguments.students)]
    with (
        serve(NUMBA_THREADING_LAYER="workqueue") as server,
        MemoryWatch(server) as memory,
        chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
    ):
        teacher = Visitor(browser, server)
        steps.button(teacher.open(), "Separate").click()
        steps.wait_for(teacher.page, steps.RESULT, arguments.patience)
        idle, quiet = memory.now, median(_answer_time(teacher.page, turn) for turn in range(4))

        ours = set(psutil.Process().children(recursive=True))
        theirs = browser.browser_type.launch(executable_path=find_chromium())
        phone = {"width": 400, "height": 500}
        students = [Visitor(theirs, server, viewport=phone) for _ in mixes]
        for visitor in (teacher, *students):
            visitor.context.set_default_timeout(arguments.patience * 1000)
        for student in students:
            steps.wait_for(student.open(), steps.FIRST_SCREEN)
            student.page.add_style_tag(content=_STILL)
        for number, (student, (_, mixture)) in enumerate(zip(students, mixes, strict=True)):
            path = steps.write_wav(Path(folder, f"student{number}.wav"), mixture, RATE)
            steps.upload(student.page, path)
        for number, student in enumerate(students):
            steps.wait_until_loaded(student.page, f"student{number}.wav")
        for process in set(psutil.Process().children(recursive=True)) - ours:
            for thread in process.threads():
                with contextlib.suppress(ProcessLookupError):
                    os.setpriority(os.PRIO_PROCESS, thread.id, 10)
        print(f"{len(students)} students have uploaded their mixes.", flush=True)
        began = time.perf_counter()
        for student in students:
            student.page.evaluate("document.querySelector('.st-key-actions button').click()")

        answers: list[float] = []
        waiting, saw_queue = list(students), False
        while waiting:
            if time.perf_counter() - began > arguments.patience:
                raise SystemExit(f"{len(waiting)} students had no result in time.")
            answers.append(_answer_time(teacher.page, len(answers)))
            saw_queue = saw_queue or waiting[-1].page.get_by_text("in the queue").count() > 0
            while waiting and waiting[0].page.locator(f"{steps.RESULT}, {steps.FAILURE}").count():
                steps.wait_for(waiting.pop(0).page, steps.RESULT)
            time.sleep(2)
        seconds = time.perf_counter() - began
        print(f"All have a result after {seconds:.0f} s.", flush=True)

        ratios = [
            si_sdr(steps.download_sources(student.page)[0], sources).min()
            for student, (sources, _) in zip(students, mixes, strict=True)
        ]
        for number, student in enumerate(students):
            account = student.page.locator(".st-key-progress-separate").inner_text()
            print(f"Student {number}: {account.strip()}; {ratios[number]:.1f} dB")
        full = memory.now
        faults = [fault for student in students for fault in student.leave()]
        time.sleep(GRACE_SECONDS + 15)
        _answer_time(teacher.page, len(answers))
        print(
            f"A place in the queue was {'' if saw_queue else 'not '}seen.\n"
            f"Worst tracks: least {min(ratios):.1f} dB SI-SDR, median {median(ratios):.1f}.\n"
            f"Another page answered in {median(answers):.2f} s (median; longest "
            f"{max(answers):.2f} s; {quiet:.2f} s when idle).\n"
            f"Server memory: {idle:,.0f} MB before, {memory.peak:,.0f} at its peak, {full:,.0f} "
            f"with every result held, {memory.now:,.0f} a minute after the tabs closed."
        )
        if "Traceback" in (log := server.log.read_text()):
            faults.append(log)
        if faults or min(ratios) < LEAST_SI_SDR or memory.peak > MOST_MEGABYTES:
            raise SystemExit("\n".join(["Failed.", *faults]))


if __name__ == "__main__":
    main()
