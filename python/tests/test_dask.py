import os
import subprocess
import sys
import threading
import zipfile
from pathlib import Path

import pytest
import uvc
import uvc.dask
from conftest import command, tree, write_noise
from distributed import Client


@pytest.fixture
def cluster(tmp_path_factory):
    """A scheduler and two workers, in another folder than the test's."""
    folder, processes = tmp_path_factory.mktemp("cluster"), []
    for arguments in [
        ["scheduler", "--port=0", "--dashboard-address=127.0.0.1:0"],
        *[["worker", "--no-nanny", "--nthreads=1"]] * 2,
    ]:
        line = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host=127.0.0.1",
            "--no-dashboard",
            "--scheduler-file=s.json",
        ]
        processes.append(subprocess.Popen(line, cwd=folder, stderr=subprocess.DEVNULL))
    try:
        with Client(scheduler_file=str(folder / "s.json"), timeout=120) as client:
            client.wait_for_workers(2, timeout=120)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def write_collection():
    write_noise("sample/noise", 40, 400_000)
    # These grow when they are packed, and so need further rounds.
    for number in range(12):
        with zipfile.ZipFile(f"sample/{number}.zip", "w", zipfile.ZIP_DEFLATED) as box:
            box.writestr("a.txt", f"{number} little words. " * 30_000)


def writes_a_volume(process):
    try:
        return any(
            os.readlink(it).endswith(".partial") for it in Path(f"/proc/{process.pid}/fd").iterdir()
        )
    except OSError:
        return False


def test_a_worker_that_is_killed_costs_only_a_retry(cluster):
    client, (victim, _) = cluster
    write_collection()
    command("uvc", "pack", "sample", "--volume-size=3M", "-o", "alone", "--report=alone.csv")
    has_ended = threading.Event()

    def kill():
        while not has_ended.wait(0.001):
            if writes_a_volume(victim):
                return victim.kill()

    threading.Thread(target=kill).start()
    try:
        result = uvc.dask.pack(
            "sample", "v", volume_size="3M", report="v.csv", scheduler=client.scheduler.address
        )
    finally:
        has_ended.set()
    assert victim.poll() == -9
    assert result and len(result.archives) > 8 and result.decoded == 20
    assert tree("v") == tree("alone")
    assert Path("v.csv").read_text() == Path("alone.csv").read_text()


def test_a_collection_is_verified_and_restored(cluster):
    client, _ = cluster
    write_noise("sample/noise", 6, 400_000)
    uvc.pack("sample", "v", volume_size="2M")
    Path("sample/notes.txt").write_text("Later notes")
    assert uvc.dask.pack("sample", "v", volume_size="2M", scheduler=client).unchanged == 13
    assert uvc.dask.verify("v", scheduler=client) == uvc.open("v").verify(deep=True)
    assert uvc.dask.restore("v", "out", scheduler=client) == uvc.Restored(14)
    assert tree("out/sample") == tree("sample")
    assert os.stat("out/sample/noise").st_mtime_ns == os.stat("sample/noise").st_mtime_ns
    with pytest.raises(uvc.Error, match="not empty"):
        uvc.dask.restore("v", "out", scheduler=client)
    damaged = Path("v/0002.bin").read_bytes()
    at = damaged.index(b"bag/data/sample/noise/", 200_000) + 100_000
    Path("v/0002.bin").write_bytes(damaged[:at] + b"decay" + damaged[at + 5 :])
    os.remove("v/0001.bin")
    problems = "\n".join(uvc.dask.verify("v", scheduler=client).problems)
    assert "0001.bin: the volume is missing" in problems and "0002.bin: " in problems
    assert not uvc.dask.restore("v", "again", scheduler=client)


def test_the_command_starts_a_cluster_of_its_own():
    os.symlink("gone", "sample/link")
    line = [
        sys.executable,
        "-m",
        "uvc.dask",
        "pack",
        "sample",
        "--volume-size=1M",
        "--dpi=50",
        "-o",
    ]
    done = subprocess.run([*line, "v", "--workers=2"], capture_output=True, text=True)
    assert done.returncode == 3 and "error: sample/link: not stored" in done.stderr, done.stderr
    command("uvc", *line[3:], "alone", status=3)
    assert tree("v") == tree("alone")
