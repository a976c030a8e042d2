import zlib

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from velmix.cells.random_streams import stream


@given(st.integers(0, 2**200), st.text("abc1"), st.integers(0, 2**32 - 1))
@example(2**128 - 1, "", 0)
@example(2**128, "", 0)
def test_a_stream_is_that_of_numpys_spawn_key(seed, name, number):
    sequence = np.random.SeedSequence(seed, spawn_key=(zlib.crc32(name.encode()), number))
    assert stream(seed, name, number).random() == np.random.default_rng(sequence).random()
