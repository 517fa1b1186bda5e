"""A server in this process, and a browser."""

import pytest
from viewers import DEADLINE, chromium

from pafimocs_ros.viewer.board import Board
from pafimocs_ros.viewer.server import serving


@pytest.fixture
def board():
    return Board("a camera", DEADLINE)


@pytest.fixture
def address(board):
    with serving(board, port=0) as (address,):
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser
