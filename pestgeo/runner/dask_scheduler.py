"""Where dask's tasks run: on this machine's threads, or on the user's cluster."""

import contextlib
from collections.abc import Iterator
from typing import Any

from pestgeo.config.root import DaskConfig
from pestgeo.errors import InputError
from pestgeo.runner.versions import code_hash


@contextlib.contextmanager
def scheduling(settings: DaskConfig, cores: int) -> Iterator[None]:
    if settings.scheduler is None:
        import dask.threaded

        # Given a scheduler's name instead, dask would take a second to import `distributed`.
        with dask.config.set(scheduler=dask.threaded.get if cores > 1 else dask.get, num_workers=cores):
            yield
    else:
        with connect(settings):
            yield


def connect(settings: DaskConfig) -> Any:
    """A client of the cluster, once it is known to have workers that run this very code."""
    from distributed import Client

    where, seconds = f"dask.scheduler ({settings.scheduler})", settings.timeout_seconds
    try:
        client = Client(settings.scheduler, timeout=seconds)
    except (OSError, ValueError, TypeError) as error:
        cause = f"did not answer within {seconds:g} s" if isinstance(error, OSError) else "is not an address"
        raise InputError(
            f"{where} {cause}. Check the address (tcp://host:8786) and that `dask scheduler` is running "
            "there, or remove the key to use this machine."
        ) from None
    try:
        _check_workers(client, where, seconds)
    except BaseException:
        client.close()
        raise
    return client


def _check_workers(client: Any, where: str, seconds: float) -> None:
    try:
        client.wait_for_workers(1, timeout=seconds)
    except TimeoutError:
        raise InputError(f"{where} has no workers. Start some with `dask worker`.") from None
    # A worker that has just died is the scheduler's business, and no reason to stop.
    answers = client.run(_worker_code(), on_error="ignore")
    if others := sorted(worker for worker, code in answers.items() if code != code_hash()):
        raise InputError(f"{where}: {', '.join(others)} lacks this version of pestgeo. Install it there.")


def _worker_code() -> Any:
    # Nested, so that it travels by value and also runs where pestgeo is missing.
    def code() -> str | None:
        try:
            from pestgeo.runner.versions import code_hash
        except ImportError:
            return None
        return code_hash()

    return code
