import numpy as np
import pytest

from subgossip_core.arrays import dot
from subgossip_core.draws import Draws, coins, uniforms


def test_draws_have_known_values():
    assert uniforms(0, "reward", 1, 1, 2).tolist() == [[0.46548124073721, 0.3349097714339987]]
    assert coins(7, "reward", 3, 1, 8).tolist() == [[0, 1, 1, 0, 0, 1, 0, 1]]


def test_draws_depend_on_neither_chunks_nor_packing():
    assert (uniforms(1, "a", 5, 9, 7)[4] == uniforms(1, "a", 9, 1, 7)[0]).all()
    whole, part = Draws(1, 8, np.arange(8)), Draws(1, 8, np.array([2, 5]))
    assert (whole.ball("a", 4000, 3)[[2, 5]] == part.ball("a", 4000, 3)).all()


def test_points_in_the_ball_are_uniform():
    radii = np.linalg.norm(Draws(0, 20_000, np.arange(20_000)).ball("a", 1, 5), axis=1)
    np.testing.assert_allclose(
        np.quantile(radii**5, [0.1, 0.5, 0.9, 1]), [0.1, 0.5, 0.9, 1], atol=0.01
    )


@pytest.mark.parametrize("width", [1, 7, 77, 4096, 9001])
def test_a_rows_inner_product_is_the_same_to_the_bit_whatever_rows_are_beside_it(width):
    left, right = np.random.default_rng(0).normal(size=(2, 9, width))
    for others in (right, np.broadcast_to(right[0], right.shape)):
        alone = [dot(left[[row]], others[[row]])[0] for row in range(9)]
        assert (dot(left, others) == alone).all()
