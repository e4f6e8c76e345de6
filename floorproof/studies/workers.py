"""Carrying out a study's orders, in local processes or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeAlias

from floorproof.errors import InputError
from floorproof.jobs.clock import leave_to_the_parent
from floorproof.jobs.cluster import connect
from floorproof.studies.orders import Order, carry_out, failure
from floorproof.vocabulary import Json

Outcomes: TypeAlias = Generator[tuple[Order, Json], None, None]

_WAKE_SECONDS = 0.1  # on Windows, Ctrl-C cannot interrupt a wait that has no timeout
_HOW_TO_START = "In a script, call study under `if __name__ == '__main__':`"


def _begin_worker(parent_pipe: Connection) -> None:
    """Set up a worker, so that it ends as soon as its parent closes the pipe, or dies.

    Windows sends Ctrl-C to every process of a console, and a batch scheduler sends SIGTERM to every process of a job.
    A run that either of them cut short would be saved as a failure, so both are left to the parent.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, leave_to_the_parent)
    if hasattr(os, "setpgrp"):
        os.setpgrp()

    def watch() -> None:
        with suppress(EOFError, OSError):
            parent_pipe.recv()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _report_ready() -> Json:
    """Do nothing, as a worker's first task. If this fails, the worker could not start."""
    return {}


def locally(orders: Sequence[Order], workers: int, task: Callable[[Json, Json], Json] = carry_out) -> Outcomes:
    """Yield outcomes from local processes. Each is a pool of its own, so that a crash takes no other run with it."""
    context = multiprocessing.get_context("spawn")  # HiGHS's threads do not survive a fork
    parent_pipe, our_end = context.Pipe(duplex=False)
    waiting = list(reversed(orders))
    started: list[ProcessPoolExecutor] = []
    busy: dict[Future[Json], tuple[ProcessPoolExecutor, Order | None]] = {}  # None while the worker is starting

    def start_worker() -> None:
        worker = ProcessPoolExecutor(1, context, _begin_worker, (parent_pipe,))
        started.append(worker)
        busy[worker.submit(_report_ready)] = worker, None

    try:
        for _ in range(min(workers, len(waiting))):
            start_worker()
        while busy:
            for future in wait(busy, _WAKE_SECONDS, return_when=FIRST_COMPLETED).done:
                worker, order = busy.pop(future)
                crashed = isinstance(future.exception(), BrokenProcessPool)
                if order is not None:
                    outcome = failure("its process died") if future.exception() else future.result()
                    yield order, outcome
                elif crashed:
                    raise InputError(f"a worker process could not start. {_HOW_TO_START}")
                if waiting and crashed:
                    start_worker()
                elif waiting:
                    order = waiting.pop()
                    busy[worker.submit(task, order.instance, order.what)] = worker, order
    finally:
        if busy:
            our_end.close()  # which ends the runs that are under way, so that the shutdown need not wait for them
        for worker in started:
            worker.shutdown(cancel_futures=True)
        our_end.close()


def on_cluster(orders: Sequence[Order], address: str) -> Outcomes:
    """Yield outcomes from Dask workers."""
    with connect(address, needs_workers=bool(orders)) as client:
        import distributed

        futures = {client.submit(carry_out, order.instance, order.what, pure=False): order for order in orders}
        for future in distributed.as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()  # if it was lost with its worker, this waits until it is computed again
            except Exception as error:
                if future.status != "error":
                    advice = "The finished runs are saved: start the study again"
                    raise InputError(f"the scheduler at {address} was lost. {advice}") from None
                outcome = failure(f"{type(error).__name__}: {error}")
            yield futures.pop(future), outcome
            future.release()  # or the loss of its worker would run it again
