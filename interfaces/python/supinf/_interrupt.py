"""Ctrl-C. Python handles signals only in its main thread, and only between calls into C. So that
thread hands a run to another, and waits."""
import os
import queue
import threading
from typing import Callable, Optional

_jobs: Optional["queue.SimpleQueue[Callable[[], None]]"] = None


def _serve(jobs: "queue.SimpleQueue[Callable[[], None]]") -> None:
    while True:
        jobs.get()()


def _forget_helper() -> None:
    global _jobs
    _jobs = None


os.register_at_fork(after_in_child=_forget_helper)


def interruptibly(run: Callable[[], int], cancel: Callable[[], None],
                  tick: Callable[[], None]) -> int:
    """Returns what `run` does. An exception from a signal handler cancels it, and is raised once
    it has ended. The helper is kept, because OpenMP's threads belong to it. The waiting thread
    calls `tick` now and then."""
    global _jobs
    if threading.current_thread() is not threading.main_thread():
        return run()
    if _jobs is None:
        _jobs = queue.SimpleQueue()
        threading.Thread(target=_serve, args=(_jobs,), name="supinf", daemon=True).start()
    outcome: list[object] = []
    claim, ended = threading.Lock(), threading.Lock()

    def job() -> None:
        if not claim.acquire(blocking=False):
            return
        try:
            outcome.append(run())
        except BaseException as exception:
            outcome.append(exception)
        ended.release()

    ended.acquire()
    try:
        _jobs.put(job)
        while not outcome:
            ended.acquire(timeout=0.1)
            tick()
    finally:
        # The caller frees what the run uses, so that must have ended, or never start.
        has_started = not claim.acquire(blocking=False)
        while has_started and not outcome:
            try:
                cancel()
                ended.acquire(timeout=0.1)
            except BaseException:
                continue
    if isinstance(outcome[0], BaseException):
        raise outcome[0]
    assert isinstance(outcome[0], int)
    return outcome[0]
