import threading

import pytest

from pestgeo.background import Background


def test_the_caller_goes_on_only_if_there_is_another_core():
    for cores, is_elsewhere in ((1, False), (2, True)):
        with Background(cores) as background:
            thread = background.add(threading.get_ident)
        assert (thread.result() != threading.get_ident()) == is_elsewhere


@pytest.mark.parametrize("cores", [1, 2])
def test_an_error_is_never_lost(cores):
    with pytest.raises(ZeroDivisionError), Background(cores) as background:
        background.add(lambda: 1 / 0)
