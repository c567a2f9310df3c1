import json
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from kinemote.cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_configure(config):
    """The run has a cache of its own, which its workers share, so that nothing old is reused."""
    if "KINEMOTE_CACHE" not in os.environ:
        folder = os.environ["KINEMOTE_CACHE"] = tempfile.mkdtemp(prefix="kinemote-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


@pytest.fixture
def kinemote(here, capsys):
    """Runs a command line in the folder that a module's `here` sets up."""

    def call(line, status=0):
        assert main(line.split()) == status, capsys.readouterr().err
        out, err = capsys.readouterr()
        return json.loads(out) if "--json" in line and out else out + err

    return call


@pytest.fixture(params=["verilator", "icarus"])
def simulator(request):
    tool = {"verilator": "g++", "icarus": "iverilog"}[request.param]
    if not shutil.which(tool):
        pytest.skip(f"needs {tool}")
    return request.param


@pytest.fixture(scope="session")
def compiler():
    if not shutil.which("g++"):
        pytest.skip("needs g++")


@pytest.fixture(scope="session")
def icarus():
    if not shutil.which("iverilog"):
        pytest.skip("needs iverilog")


@pytest.fixture(scope="session")
def shared():
    """The folder of public recordings and cell libraries, which is not part of the project."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("KINEMOTE_SHARED", beside))
    if not (folder / "data").is_dir():
        pytest.skip("needs the public recordings in ../shared or $KINEMOTE_SHARED")
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip is a failure in CI: {report.longrepr}"
    return report
