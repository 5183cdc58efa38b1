import json
import signal
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from dirsearch.cli import main
from dirsearch.estimate.tasks import load_estimator_kernels

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# A shell's background job ignores Ctrl-C, and the commands under test would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_xdist_setupnodes():
    """Compile once, before the workers race to fill one cache."""
    load_estimator_kernels()


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process. Strings are split at spaces; paths are passed whole."""

    def run(*parts):
        arguments = [word for part in parts for word in (part.split() if isinstance(part, str) else [str(part)])]
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run
