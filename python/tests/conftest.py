import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
FIXTURES = PROJECT / "tests/fixtures"


def command(name, *arguments, status=0):
    """Run one of the commands that the wheel brings."""
    program = Path(sys.executable).with_name(name)
    done = subprocess.run([program, *map(str, arguments)], capture_output=True)
    assert done.returncode == status, done.stderr
    return done.stdout


def tree(folder):
    paths = Path(folder).rglob("*")
    return {it.relative_to(folder): it.is_file() and it.read_bytes() for it in paths}


def write_noise(folder, count, size):
    for number in range(count):
        path = Path(folder, str(number % 3), f"{number}.dat")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(random.Random(number).randbytes(size))


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000000000")
    shutil.copytree(PROJECT / "examples/sample", "sample")
    os.symlink(PROJECT / "examples", "examples")
