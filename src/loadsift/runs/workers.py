"""Sharing series between processes, through joblib."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from loadsift.errors import LoadsiftError


def require_workers(workers: object) -> None:
    if workers != "ray" and (type(workers) is not int or workers < 1):
        raise LoadsiftError(f"workers must be a whole number above zero, or ray, but is {workers!r}.")
    if workers == "ray" and not os.environ.get("RAY_ADDRESS"):
        raise LoadsiftError(
            "workers=ray needs the cluster's address in RAY_ADDRESS, such as auto on its head node."
        )


def start_workers(workers: int | str, load: Callable[[], None]) -> None:
    """Local workers `load` their libraries while this process goes on."""

    def wait(loading: Iterator[None]) -> None:
        with suppress(BaseException):  # whatever stopped it is met again by the run itself
            list(loading)

    if isinstance(workers, int) and workers > 1:
        threading.Thread(target=wait, args=[_started(workers, load, [()] * workers)], daemon=True).start()


def shared(
    workers: int | str, progress: bool, work: Callable, jobs: Sequence, if_lost: Callable | None = None
) -> Iterator[Any]:
    """Like `map`. Every job gets one thread wherever it runs, so no result depends on the workers.

    Where Ray loses the worker of a job, `if_lost` turns the error into that job's result. Else it is raised.
    """
    from tqdm.auto import tqdm

    if workers == "ray":
        results = _on_ray(work, jobs, if_lost)
    elif workers == 1:
        results = map(partial(_on_one_thread, work), jobs)
    else:
        results = _in_parallel(workers, work, jobs)
    yield from tqdm(results, total=len(jobs), unit="series", leave=False, disable=None if progress else True)


def _in_parallel(workers: int | str, work: Callable, jobs: Sequence) -> Iterator[Any]:
    from concurrent.futures import BrokenExecutor

    try:
        yield from _started(workers, _on_one_thread, [(work, job) for job in jobs])
    except BrokenExecutor as error:
        raise LoadsiftError(
            "A worker died, perhaps for lack of memory. Repeat the command to resume, with fewer workers."
        ) from error


def _started(workers: int | str, work: Callable, jobs: Sequence[tuple]) -> Iterator[Any]:
    from joblib import Parallel, delayed, parallel_config

    # It takes a worker that has grown since its first job for leaking, and starts another, which is harmless.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
    calls = [delayed(_as_child_of)(os.getpid(), work, *job) for job in jobs]
    with parallel_config("loky", inner_max_num_threads=1):
        return Parallel(workers, return_as="generator", max_nbytes=None)(calls)


def _on_ray(work: Callable, jobs: Sequence, if_lost: Callable | None) -> Iterator[Any]:
    try:
        import ray
    except ImportError as error:
        raise LoadsiftError("workers=ray needs Ray. In the checkout: pip install '.[ray]'") from error
    try:
        ray.init(ignore_reinit_error=True, logging_level=logging.ERROR, log_to_driver=False)
    except ConnectionError as error:
        raise LoadsiftError(f"There is no Ray cluster at RAY_ADDRESS={os.environ['RAY_ADDRESS']}.") from error
    threads = {f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
    # By default, Ray retries a job that runs out of memory without end.
    task = ray.remote(max_retries=0, runtime_env={"env_vars": threads})(_on_one_thread)
    for result in [task.remote(work, job) for job in jobs]:
        try:
            yield ray.get(result)
        except ray.exceptions.RayTaskError as error:
            raise error.cause from error
        except ray.exceptions.RayError as error:
            lost = LoadsiftError(
                f"Its Ray worker died, perhaps for lack of memory ({type(error).__name__}). "
                "Give each worker more memory."
            )
            if if_lost is None:
                raise lost from error
            yield if_lost(lost)


def _as_child_of(parent: int, work: Callable, *job: Any) -> Any:
    # Only POSIX tells a child that its parent has gone, and joblib may fall back on the parent itself.
    if os.name == "posix" and os.getpid() != parent:
        _end_with(parent)
    return work(*job)


@cache
def _end_with(parent: int) -> None:
    """The workers of a killed run would go on, and write into its folder while it is resumed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _on_one_thread(work: Callable, job: Any) -> Any:
    import torch
    from threadpoolctl import threadpool_limits

    usual = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        with threadpool_limits(1, "blas"):
            return work(job)
    finally:
        torch.set_num_threads(usual)
