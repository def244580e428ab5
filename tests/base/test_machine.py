"""The limits of control groups, in the layouts that Slurm and containers make."""

from pathlib import Path

import pytest

from verify.base import cgroups, machine

MEGABYTE = 2**20
UNLIMITED = "9223372036854771712"
LAYOUTS = {
    "Slurm, version 2": {
        "cgroup": "0::/system.slice/job_7/step_0/task_0",
        "mountinfo": "30 23 0:26 / {here}/fs rw shared:4 - cgroup2 cgroup2 rw,nsdelegate",
        "fs/system.slice/job_7/memory.max": f"{64 * MEGABYTE}",
        "fs/system.slice/job_7/cpu.max": "50000 100000",
        "fs/system.slice/job_7/step_0/memory.max": f"{128 * MEGABYTE}",
        "fs/system.slice/job_7/step_0/task_0/memory.max": "max",
        "fs/system.slice/job_7/step_0/task_0/cpu.max": "max 100000",
        "fs/system.slice/job_8/memory.max": "1",
    },
    "Slurm, version 1": {
        "cgroup": "4:memory:/slurm/job_7/step_0\n2:cpu,cpuacct:/slurm/job_7\n1:cpuset:/other\n0::/",
        "mountinfo": "33 32 0:30 / {here}/cpu rw - cgroup cgroup rw,cpu,cpuacct\n"
        "36 32 0:33 / {here}/memory rw - cgroup cgroup rw,memory",
        "memory/memory.limit_in_bytes": UNLIMITED,
        "memory/other/memory.limit_in_bytes": "1",
        "memory/slurm/job_7/memory.limit_in_bytes": f"{64 * MEGABYTE}",
        "memory/slurm/job_7/step_0/memory.limit_in_bytes": UNLIMITED,
        "cpu/cpu.cfs_quota_us": "-1",
        "cpu/cpu.cfs_period_us": "100000",
        "cpu/slurm/job_7/cpu.cfs_quota_us": "50000",
        "cpu/slurm/job_7/cpu.cfs_period_us": "100000",
    },
    "a container, version 1": {
        "cgroup": "4:memory:/docker/abc\n2:cpu:/docker/abc",
        "mountinfo": "33 32 0:30 /docker/abc {here}/cpu ro - cgroup cgroup rw,cpu\n"
        "36 32 0:33 /docker/abc {here}/memory ro - cgroup cgroup rw,memory",
        "memory/memory.limit_in_bytes": f"{64 * MEGABYTE}",
        "cpu/cpu.cfs_quota_us": "50000",
        "cpu/cpu.cfs_period_us": "100000",
    },
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_tightest_limit_above_the_process_counts(layout, monkeypatch):
    for name, text in LAYOUTS[layout].items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text.format(here=".") + "\n")
    monkeypatch.setattr(cgroups, "THIS_PROCESS", Path())
    assert (machine.memory(), machine.cores(), cgroups.cpu_limit()) == (64 * MEGABYTE, 1, 0.5)


def test_a_system_without_control_groups_has_all_its_memory(monkeypatch):
    monkeypatch.setattr(cgroups, "THIS_PROCESS", Path("missing"))
    assert machine.memory() == machine.physical_memory()
