import gc
import threading
import time
import weakref

import pytest

from icacore.errors import InputError
from pages.shared import scheduler
from pages.shared.scheduler import Scheduler

PATIENCE = 20


def counting(n_steps, log=None, name=None):
    def work():
        for step in range(n_steps):
            if log is not None:
                log.append(name)
            yield step
        return n_steps

    return work


def endless():
    while True:
        time.sleep(0.001)
        yield "going"


def until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.002)


@pytest.fixture
def held():
    """A queue whose one worker is held in a step until the event is set."""
    queue, entered, gate = Scheduler(1), threading.Event(), threading.Event()

    def work():
        entered.set()
        gate.wait(PATIENCE)
        yield

    blocker = queue.submit("blocker", work)
    assert entered.wait(PATIENCE)
    yield queue, gate, blocker
    gate.set()


def test_a_job_reports_its_progress_and_its_result():
    job = Scheduler(1).submit("a", counting(3))
    assert job.wait(PATIENCE)
    assert (job.status, job.progress, job.result) == ("done", 2, 3)


def test_jobs_know_their_place_and_are_served_in_order(held):
    queue, gate, _ = held
    log = []
    jobs = [queue.submit(name, counting(2, log, name)) for name in "abc"]
    assert [(job.status, job.place) for job in jobs] == [("waiting", n) for n in (1, 2, 3)]
    gate.set()
    assert jobs[-1].wait(PATIENCE)
    assert "".join(log) == "aabbcc"


def test_an_owners_second_job_stands_behind_the_first_of_others(held):
    queue, _, _ = held
    jobs = [queue.submit(owner, counting(1)) for owner in "aab"]
    assert [job.place for job in jobs] == [1, 3, 2]


def test_a_quick_job_goes_first(held):
    queue, gate, _ = held
    log = []
    slow = queue.submit("a", counting(1, log, "slow"))
    queue.submit("b", counting(1, log, "quick"), quick=True)
    gate.set()
    assert slow.wait(PATIENCE)
    assert log == ["quick", "slow"]


@pytest.mark.parametrize("quick", [False, True])
def test_an_endless_job_cannot_keep_the_worker(monkeypatch, quick):
    monkeypatch.setattr(scheduler, "TURN_SECONDS", 0.02)
    monkeypatch.setattr(scheduler, "QUICK_SECONDS", 0.01)
    queue = Scheduler(1)
    hog = queue.submit("a", endless, quick=quick)
    assert queue.submit("b", counting(5)).wait(PATIENCE)
    assert hog.active
    hog.cancel()


def test_a_paused_job_holds_no_worker_and_goes_on_where_it_was(held):
    queue, gate, _ = held
    log = []
    paused = queue.submit("a", counting(2, log, "a"))
    paused.pause()
    gate.set()
    assert queue.submit("b", counting(1, log, "b")).wait(PATIENCE)
    assert (paused.status, log) == ("paused", ["b"])
    paused.resume()
    assert paused.wait(PATIENCE)
    assert log == ["b", "a", "a"]


def test_a_command_runs_on_the_worker_and_revives_a_finished_job():
    plan, threads = {"steps": 1}, []
    job = Scheduler(1).submit("a", lambda: counting(plan["steps"])())
    assert job.wait(PATIENCE)
    job.command(lambda: (plan.update(steps=4), threads.append(threading.current_thread().name)))
    assert job.wait(PATIENCE)
    assert (job.result, threads) == (4, ["worker-0"])


@pytest.mark.parametrize(
    ("error", "words"),
    [
        (InputError("Too few samples."), "Too few samples."),
        (MemoryError(), "out of memory"),
        (ZeroDivisionError("secret"), "failed unexpectedly (ZeroDivisionError)"),
        (SystemExit(), "failed unexpectedly"),
    ],
)
def test_a_failure_becomes_a_message_and_the_next_job_works(error, words):
    def fail():
        yield
        raise error

    queue = Scheduler(1)
    failed, following = queue.submit("a", fail), queue.submit("a", counting(1))
    assert following.wait(PATIENCE)
    assert (failed.status, following.status) == ("failed", "done")
    assert words in failed.error


def test_an_absent_owners_job_waits_for_their_return():
    present = {"b"}
    queue = Scheduler(1, present.__contains__)
    absent = queue.submit("a", counting(1))
    assert queue.submit("b", counting(1)).wait(PATIENCE)
    assert absent.progress is None
    present.add("a")
    assert absent.wait(PATIENCE)


def test_cancelling_frees_what_the_work_held():
    class Big:
        pass

    references = []

    def work():
        big = Big()
        references.append(weakref.ref(big))
        yield from endless()

    job = Scheduler(1).submit("a", work)
    until(lambda: job.progress)
    job.cancel()
    until(lambda: gc.collect(0) >= 0 and references[0]() is None)
    assert (job.status, job.progress) == ("cancelled", None)


def test_a_full_queue_refuses(held, monkeypatch):
    queue, _, _ = held
    monkeypatch.setattr(scheduler, "MOST_JOBS", 2)
    accepted, refused = (queue.submit(owner, counting(1)) for owner in "ab")
    assert accepted.active
    assert refused.status == "failed"
    assert "full" in refused.error
