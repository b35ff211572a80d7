"""Parallel work with dask, on this machine's cores or on a cluster, with the same results either way."""

import threading
import uuid
import zlib
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

import numpy as np

Result = TypeVar("Result")

_this_thread = threading.local()


def parallel_map(function: Callable[..., Result], items: Iterable[Any], *shared: Any) -> list[Result]:
    """``[function(item, *shared) for item in items]``, as one dask task an item.

    Each shared argument travels to a cluster once. A task may run twice if its worker dies, so it must not
    change its arguments. A map inside a task runs serially, since the cores are taken already. On this
    machine the tasks start in their order, so with the longest first no core waits long for the last.
    """
    items = list(items)
    if len(items) < 2 or is_in_task():
        return [function(item, *shared) for item in items]
    import dask

    def opaque(value: Any) -> Any:
        # Boxed and named, so that dask neither searches the value for tasks nor hashes it.
        return dask.delayed(_Box(value), name=f"input-{uuid.uuid4().hex}", traverse=False)

    common = [opaque(value) for value in (function, *shared)]
    # Among equal tasks, dask starts the one whose name sorts last.
    call, name = dask.delayed(_call, pure=False), f"task-{uuid.uuid4().hex}"
    tasks = (
        call(opaque(item), *common, dask_key_name=f"{name}-{len(items) - place:09}")
        for place, item in enumerate(items)
    )
    return list(dask.compute(*tasks))


def is_in_task() -> bool:
    return getattr(_this_thread, "in_task", False)


def random_stream(seed: int, *purpose: str | int) -> np.random.Generator:
    """A generator that depends on the seed and on what it is for, never on the order in which tasks run.

    >>> random_stream(0, "projection", 3).random() == random_stream(0, "projection", 3).random()
    True
    """
    words = [zlib.crc32(part.encode()) if isinstance(part, str) else int(part) for part in purpose]
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=words))


class _Box:
    def __init__(self, value: Any) -> None:
        self.value = value


def _call(item: _Box, function: _Box, *shared: _Box) -> Any:
    _this_thread.in_task = True
    try:
        return function.value(item.value, *(box.value for box in shared))
    finally:
        _this_thread.in_task = False
