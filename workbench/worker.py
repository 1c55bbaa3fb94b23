"""Does the work of all requests in turn on the main thread, where it can be stopped as Ctrl-C stops a command."""

import _thread
import signal
import time
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from queue import Empty, SimpleQueue
from typing import Any

from ..runtime.storage.progress import under_way

_SECONDS_BETWEEN_LOOKS = 0.25


class StoppedError(Exception):
    """The user stopped the work."""


@dataclass(eq=False)
class Job:
    work: Callable[[], Any]
    doing: str
    can_stop: bool
    """False for a save, which must run to its end."""
    outcome: Future[Any] = field(default_factory=Future)
    started: float = 0
    is_stopped: bool = False


class Worker:
    def __init__(self) -> None:
        self.is_closing = False
        self._queue: SimpleQueue[Job] = SimpleQueue()
        self._unfinished: list[Job] = []
        self._running: Job | None = None
        self._is_stop_asked = False

    def submit(self, work: Callable[[], Any], doing: str, can_stop: bool) -> Future[Any]:
        job = Job(work, doing, can_stop)
        job.outcome.set_running_or_notify_cancel()
        self._unfinished.append(job)
        self._queue.put(job)
        return job.outcome

    def progress(self) -> str:
        if not (job := self._running):
            return ""
        return "; ".join(filter(None, [job.doing, under_way(), f"{time.monotonic() - job.started:.0f} s"]))

    def stop(self) -> None:
        """From any thread. Stops what waits too."""
        for job in list(self._unfinished):
            job.is_stopped = job.can_stop
        if self._running and not self._is_stop_asked:
            self._is_stop_asked = True
            _thread.interrupt_main()

    def close(self) -> None:
        self.is_closing = True
        self.stop()

    def run(self, goes_on: Callable[[], bool]) -> None:
        """Until it is closed, or `goes_on` says otherwise."""
        handlers = {each: signal.signal(each, self._interrupted) for each in (signal.SIGINT, signal.SIGTERM)}
        try:
            while self._unfinished or (not self.is_closing and goes_on()):
                with suppress(Empty):
                    self._do(self._queue.get(timeout=_SECONDS_BETWEEN_LOOKS))
        finally:
            for each, handler in handlers.items():
                signal.signal(each, handler)

    def _do(self, job: Job) -> None:
        job.started = time.monotonic()
        try:
            try:
                self._running = job
                if job.is_stopped or (self.is_closing and job.can_stop):
                    raise KeyboardInterrupt
                result = job.work()
            finally:
                self._running = None
            job.outcome.set_result(result)
        except KeyboardInterrupt:
            job.outcome.set_exception(StoppedError())
        except Exception as error:
            # A library may turn the interruption into an error of its own.
            job.outcome.set_exception(StoppedError() if job.is_stopped else error)
        self._unfinished.remove(job)

    def _interrupted(self, number: int, _frame: object) -> None:
        """By `stop`, or else by Ctrl-C or the system, which end the workbench."""
        self.is_closing |= not self._is_stop_asked or number != signal.SIGINT
        self._is_stop_asked = False
        if (job := self._running) and job.can_stop and (job.is_stopped or self.is_closing):
            raise KeyboardInterrupt
