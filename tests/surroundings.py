"""What a test may need of the machine. CI fails without it; elsewhere the test is skipped."""

import os
import shutil
import socket
import time

import pytest


def lacking(reason):
    if os.environ.get("BECKON_REQUIRE_SERVERS"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_program(name):
    return shutil.which(name, path=f"{os.environ['PATH']}:/usr/sbin") or lacking(f"needs {name}")


def need_namespace():
    """LSL, Home Assistant and baresip open sockets on every interface, so there must be none."""
    if not os.environ.get("BECKON_TEST_NAMESPACE"):
        lacking("needs a network namespace, which installer/bootstrap.py makes where it can")


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def wait_for(condition, seconds=30):
    """Its first true value. The limit only keeps a broken test from hanging."""
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "it never happened"
        time.sleep(0.01)
    return value
