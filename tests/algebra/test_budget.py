import contextlib
import time

import pytest

from celestsym.algebra.budget import time_limit
from celestsym.errors import OutOfTime


def spin():
    for _ in range(2000):
        time.sleep(0.01)


def test_a_limit_holds_though_its_first_alarm_is_swallowed():
    with pytest.raises(OutOfTime), time_limit(0.05, "It"):
        with contextlib.suppress(BaseException):
            spin()
        spin()
