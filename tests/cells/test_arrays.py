import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from velmix._basics.arrays import blocks, median


@given(st.lists(st.floats(-1e100, 1e100), min_size=1))
def test_the_median_is_numpys(values):
    assert median(np.array(values)) == np.median(values)


@given(st.integers(0, 100), st.integers(1, 30))
def test_blocks_take_each_row_once_and_in_order(count, size):
    rows = list(range(count))
    assert [row for own in blocks(count, size) for row in rows[own]] == rows
