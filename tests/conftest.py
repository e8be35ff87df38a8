import contextlib

import pytest

from support import Workshop


@pytest.fixture
def shop(tmp_path):
    with contextlib.ExitStack() as cleanup:
        yield Workshop(tmp_path, cleanup)


def pytest_unconfigure(config):
    """Closes with both counts, even when one of them is 0."""
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        count = {kind: len(reporter.stats.get(kind, [])) for kind in ("passed", "failed", "error")}
        reporter.write_line(f"{count['passed']} passed, {count['failed'] + count['error']} failed")
