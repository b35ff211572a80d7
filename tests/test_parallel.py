import threading

import dask

from pestgeo.config.root import DaskConfig
from pestgeo.parallel import parallel_map, random_stream
from pestgeo.runner.dask_scheduler import scheduling


def test_two_cores_work_at_once_and_results_keep_their_order():
    both = threading.Barrier(2, timeout=60)

    def scaled(item, factor):
        both.wait()
        return item * factor

    with scheduling(DaskConfig(), cores=2):
        assert parallel_map(scaled, range(4), 10) == [0, 10, 20, 30]


def test_tasks_start_in_their_order():
    started = []
    with scheduling(DaskConfig(), cores=1):
        parallel_map(started.append, range(12))
    assert started == list(range(12))


def test_arguments_that_look_like_tasks_arrive_untouched():
    with dask.config.set(scheduler="synchronous"):
        assert parallel_map(lambda item, shared: [item, shared], [(len, "a"), 1], (abs, -1))[0] == [
            (len, "a"),
            (abs, -1),
        ]


def test_each_seed_and_purpose_has_a_stream_of_its_own():
    purposes = [(0, "crews", 1), (0, "crews", 2), (0, "attack", 1), (1, "crews", 1)]
    assert len({random_stream(*purpose).random() for purpose in purposes}) == 4
