"""A real scheduler and two workers on loopback."""

import json
import subprocess
from contextlib import ExitStack
from pathlib import Path

import psutil
import pytest

from tests.bench.running import (
    NORMAL,
    answers,
    descendants,
    started,
    stuck_workers,
    toy_process,
    wait_until_gone,
)

pytest.importorskip("distributed")

# Both serve a few pages over HTTP even without a dashboard, so that address is given too.
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(
        host="127.0.0.1", port=0, dashboard=False, dashboard_address="127.0.0.1:0"
    ) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, sys, distributed
async def main():
    async with distributed.Worker(
        sys.argv[1], host="127.0.0.1", nthreads=1, dashboard=False,
        dashboard_address="127.0.0.1:0", local_directory=".",
    ) as worker:
        print("ready", flush=True)
        await worker.finished()
asyncio.run(main())
"""
RUN = f"{NORMAL} --method gated --method scan --method liar --trials 150"


@pytest.fixture
def cluster(toy):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with ExitStack() as stack:
        scheduler = stack.enter_context(started("-c", SCHEDULER, **pipes))
        address = scheduler.stdout.readline().strip()
        assert address.startswith("tcp://127.0.0.1:")
        nodes = [stack.enter_context(started("-c", WORKER, address, **pipes)) for _ in range(2)]
        assert [node.stdout.readline() for node in nodes] == ["ready\n"] * 2
        yield address, nodes


def test_serial_parallel_and_a_cluster_that_loses_a_node_and_its_client_agree(toy, cluster):
    address, nodes = cluster
    assert toy(f"{RUN} -o serial.csv").exit_code == 1
    assert toy(f"{RUN} -o parallel.csv --jobs 2").exit_code == 1
    on_cluster = f"{RUN} -o dask.csv --scheduler {address}"

    Path("gate").touch()
    with toy_process(on_cluster):
        abandoned = stuck_workers(2)
    wait_until_gone(abandoned)
    for mark in Path().glob("stuck-*"):
        mark.unlink()

    with toy_process(on_cluster) as client:
        stuck = stuck_workers(2)
        assert {psutil.Process(pid).ppid() for pid in stuck} == {node.pid for node in nodes}
        orphans = descendants(nodes[0])
        nodes[0].kill()
        wait_until_gone(orphans)
        Path("gate").unlink()
        assert "600 rows in dask.csv" in client.communicate()[0]
    assert not descendants(nodes[1])
    assert answers("dask.csv") == answers("serial.csv") == answers("parallel.csv")
    assert json.loads(Path("dask.json").read_text())["runs"][-1]["jobs"] is None
