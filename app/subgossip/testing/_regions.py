"""Conformance checks for regions."""

import numpy as np

from subgossip.testing._expect import expect, failing_checks, is_close
from subgossip_core.arrays import Points
from subgossip_core.plugins import refuse_shadowing
from subgossip_core.regions.base import Region

_SLACK = 1e-7


@failing_checks()
def check_region(region: Region) -> None:
    """Check a region's `argmax`, `project`, `radius`, `lowest` and `down_closed`.

    >>> class HalfCube(Region):
    ...     def argmax(self, gains):
    ...         return 0.5 * (gains > 0)
    >>> check_region(HalfCube(4))
    """
    refuse_shadowing(region)
    random = np.random.default_rng(0)
    gains = random.normal(size=(40, region.items))
    gains[:10] = np.round(gains[:10])  # ties and zeros
    gains[0], gains[1], gains[2] = 0, 1, -1
    given = gains.copy()
    corners = region.argmax(given)
    expect(corners.shape == gains.shape, "argmax must return the shape of its argument")
    expect(given == gains, "argmax changed its argument")
    expect((corners >= -_SLACK) & (corners <= 1 + _SLACK), "argmax left the unit cube")
    expect(is_close(region.argmax(gains[::-3]), corners[::-3]), "argmax depends on row order")
    scores = gains @ corners.T
    expect(scores.diagonal() >= scores.max(axis=1) - _SLACK, "argmax missed a better point")
    expect(
        np.linalg.norm(corners, axis=1) <= region.radius + _SLACK, "a point is beyond the radius"
    )
    expect(region.contains(region.lowest[None]), "lowest is not in the region")
    expect(
        region.lowest.max() <= corners.max(axis=1) + _SLACK, "another point is lower than lowest"
    )
    if region.down_closed:
        below = corners * random.integers(2, size=corners.shape)
        expect(region.contains(below), "it is not down-closed, but sets down_closed = True")
    if region.has_projection:
        _check_projection(region, 0.5 + gains * random.choice([0.1, 1, 10], (len(gains), 1)))


def _check_projection(region: Region, points: Points) -> None:
    given = points.copy()
    nearest = region.project(given)
    expect(nearest.shape == points.shape, "project must return the shape of its argument")
    expect(given == points, "project changed its argument")
    expect(is_close(region.project(points[::-3]), nearest[::-3]), "project depends on row order")
    expect(region.contains(nearest), "project returned a point outside the region")
    away = points - nearest
    closer = (away * (region.argmax(away) - nearest)).sum(axis=1)
    expect(closer <= 100 * _SLACK, "project missed a nearer point")
