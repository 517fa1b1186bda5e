import signal

import pytest

from pafimocs_ros.core._signals import interrupt_on_signals, uninterrupted


@pytest.fixture
def _handlers():
    before = {number: signal.getsignal(number) for number in signal.valid_signals()}
    yield
    for number, handler in before.items():
        if signal.getsignal(number) != handler:
            signal.signal(number, handler)


pytestmark = pytest.mark.usefixtures("_handlers")


def test_an_interrupt_waits_for_the_end_of_the_block_and_its_echo_is_ignored():
    def steps():
        with uninterrupted():
            with uninterrupted():
                signal.raise_signal(signal.SIGTERM)
            done.append("the whole block")
        done.append("more")

    done = []
    interrupt_on_signals()
    with pytest.raises(KeyboardInterrupt):
        steps()
    signal.raise_signal(signal.SIGTERM)
    assert done == ["the whole block"]


def test_a_run_under_nohup_outlives_its_terminal():
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    interrupt_on_signals()
    assert signal.getsignal(signal.SIGHUP) == signal.SIG_IGN
