"""Compiling before a run, on several cores."""

import json
import os
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from ipbench import jit
from ipbench.bench.execute import compiling
from ipbench.lp.kernels import simd
from ipbench.registry import plugins
from ipbench.registry.suites import choose_method
from ipbench.sureloss.suite import SUITE


def test_tasks_are_shared_among_processes_and_each_runs_once(tmp_path, monkeypatch):
    monkeypatch.setattr(compiling, "usable_cores", lambda: 2)
    done = []
    tasks = [partial(os.mkdir, tmp_path / str(k)) for k in range(5)]
    compiling.on_all_cores(tasks, lambda: done.append(1))
    assert len(list(tmp_path.iterdir())) == len(done) == 5
    with pytest.raises(FileExistsError):
        compiling.on_all_cores(tasks)


def test_only_calls_missing_from_the_cache_become_tasks(tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path))
    calls = [(simd.padded, (np.int8(1),)), (simd.padded, (np.int8(2),))]
    (task,) = jit.not_yet_cached(calls)
    pickle.loads(pickle.dumps(task))()
    assert jit.not_yet_cached(calls) == []


@pytest.mark.parametrize(
    "name",
    [
        "auto",
        "auto:verify=true",
        "highs",
        "simplex/D3",
        "simplex/P3:basis=afresh",
        "affine-scaling/D4':start=plain,side=shorter",
        "primal-dual/P3:start=plain,slack_columns=true",
    ],
)
def test_a_method_lists_exactly_the_types_with_which_it_calls_its_kernels(name):
    method, options = choose_method("sure-loss", name)
    for shape in ((9, 4), (4, 9)):
        gambles = np.random.default_rng(0).uniform(-1, 1, shape)
        assert SUITE.verify(gambles, method.solve(gambles, **options)) is None
    for function, arguments in (*method.kernels(**options), *SUITE.kernels()):
        if function is not None and not hasattr(function, "whole"):  # Parts have their own test.
            assert tuple(map(function.typeof_pyval, arguments)) in function.signatures


def test_the_compile_command_fills_the_cache_once(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path / "kernels"))
    monkeypatch.setattr(plugins, "_in_session", [])
    monkeypatch.setattr(plugins, "_destination", plugins._in_session)
    calls = [(simd.padded, (np.int16(1),)), (simd.padded, (np.uint8(1),))]
    plugins.register_suite(replace(SUITE, name="mine", methods=(), kernels=lambda: calls))
    assert json.loads(cli("compile", "--suite", "mine", "--json").stdout)["compiled"] == 2
    assert jit.not_yet_cached(calls) == []
    assert "already" in cli("compile", "--suite", "mine").stdout


def test_the_compile_command_refuses_a_cache_that_it_cannot_write(cli, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("IPBENCH_CACHE_DIR", str(tmp_path / "file" / "kernels"))
    result = cli("compile")
    assert result.exit_code == 2
    assert "IPBENCH_CACHE_DIR" in result.stderr
