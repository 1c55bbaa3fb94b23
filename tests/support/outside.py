"""Tests that need a program from outside Python."""

import os

import pytest


def require(found, reason):
    """Skip when the program is absent, unless ALINEA_TEST_EVERYTHING is set, as it is in CI."""
    if not found:
        (pytest.fail if os.environ.get("ALINEA_TEST_EVERYTHING") else pytest.skip)(reason)
    return found
