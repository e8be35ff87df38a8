"""Runs each of the C unit tests in a process of its own."""
import pytest

from support import BUILD, run


@pytest.mark.parametrize("name", run(BUILD / "tests/unit").out.split())
def test_unit(name):
    run(BUILD / "tests/unit", name)
