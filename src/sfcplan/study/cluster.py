"""Run trials on a Dask cluster. Trials and outcomes travel as messages, never as files."""

import itertools
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from typing import Any

from sfcplan.model import InputError, SfcplanError
from sfcplan.model.errors import quoted
from sfcplan.study.trial import Outcome, Trial, execute, failure

CONNECT_SECONDS = 10.0
_LEAST_IN_FLIGHT = 16


def run_on_cluster(
    trials: Sequence[Trial], address: str, notify: Callable[[str], None]
) -> Generator[tuple[Trial, Outcome], None, None]:
    """Yield each outcome as it arrives. Dask gives a lost worker's trials to another."""
    if not trials:
        return
    with _connect(address) as client:
        try:
            if not client.nthreads():
                notify(f"the scheduler has no workers yet; start one with: dask worker {address}")
            yield from _outcomes(client, trials)
        except (CancelledError, OSError):
            message = f"lost the scheduler at {address}; run the same command again to resume"
            raise SfcplanError(message) from None


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; run: pip install 'sfcplan[dask]'") from None
    connect: Callable[..., Any] = distributed.Client
    try:
        if not address.strip():
            raise ValueError("the address is empty")
        return connect(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"cannot reach a Dask scheduler at {quoted(address)} ({error}); "
            "start one with `dask scheduler`, and give the address that it prints"
        ) from None


def _outcomes(client: Any, trials: Sequence[Trial]) -> Generator[tuple[Trial, Outcome], None, None]:
    import distributed

    as_completed: Callable[..., Any] = distributed.as_completed
    arrivals = as_completed(loop=client.loop)
    waiting = iter(trials)
    in_flight: dict[Any, Trial] = {}
    while True:
        if client.status != "running":
            raise ConnectionError
        room = max(_LEAST_IN_FLIGHT, 2 * sum(client.nthreads().values())) - len(in_flight)
        for trial in itertools.islice(waiting, max(0, room)):
            future = client.submit(execute, trial, pure=False)
            in_flight[future] = trial
            arrivals.add(future)
        if not in_flight:
            return
        for future in arrivals.next_batch():
            yield in_flight.pop(future), _outcome(future)


def _outcome(future: Any) -> Outcome:
    if future.status == "error":  # the trial killed its workers, or they could not load it
        error = future.exception()
        return failure(f"{type(error).__name__}: {error}")
    return dict(future.result())
