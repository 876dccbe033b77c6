from celestsym.runtime import memory


def test_memory_is_reused_only_when_its_last_view_has_gone():
    first = memory.empty((50_021, 2))
    first[:] = 1
    address, view = first.ctypes.data, first[5:].T
    del first
    second = memory.empty((50_021, 2))
    second[:] = 2
    assert (view == 1).all()
    del view
    assert memory.empty((50_021, 2)).ctypes.data == address


def test_the_memory_that_waits_is_bounded():
    arrays = [memory.empty((4_000_000,)) for _ in range(10)]
    del arrays
    assert 0 < sum(block.nbytes for block in memory._spare) <= 128 * 2**20
