import pytest

from pafimocs_ros.following.freshness import StampFilter


@pytest.mark.parametrize(
    ("stamps", "passed"),
    [
        ([5, 5, 5], [5]),
        ([0, 0, 0], [0, 0, 0]),
        ([5, 6, 7] * 5, [5, 6, 7]),
        ([9, 8, 7], [9]),
        ([50, 51, 2, 3, 4], [50, 51, 3, 4]),
        ([1, 99, 2, 3], [1, 99, 3]),
    ],
    ids=["frozen", "unstamped", "going round", "backwards", "set back", "one ahead"],
)
def test_only_stamps_that_advance_pass(stamps, passed):
    assert list(filter(StampFilter().advances, stamps)) == passed
