"""Memory limits of cgroups, read from mock folders."""

import math

import pytest

from brauerx import _core

V1, V2 = "sys/fs/cgroup/memory", "sys/fs/cgroup"
CASES = {
    "colons in the path": (
        "0::/a.slice:cri-containerd:d2",
        {f"{V2}/a.slice:cri-containerd:d2/memory.max": 1000},
        1000,
    ),
    "several controllers": ("4:hugetlb,memory:/a", {f"{V1}/a/memory.limit_in_bytes": 1000}, 1000),
    "only memory.high": ("0::/a", {f"{V2}/a/memory.max": "max", f"{V2}/a/memory.high": 700}, 700),
    "shared memory is held, the page cache is not": (
        "0::/a",
        {f"{V2}/a/memory.max": 1000, f"{V2}/a/memory.stat": "anon 100\nfile 800\nshmem 300"},
        600,
    ),
    "the same in version 1": (
        "3:cpu:/\n2:memory:/a",
        {
            f"{V1}/a/memory.limit_in_bytes": 1000,
            f"{V1}/a/memory.stat": "rss 1\ntotal_cache 800\ntotal_rss 100\ntotal_shmem 300",
        },
        600,
    ),
    "the kernel's own memory": (
        "0::/",
        {
            f"{V2}/memory.max": 1000,
            f"{V2}/memory.current": 900,
            f"{V2}/memory.stat": "anon 100\nfile 500\nshmem 0\nslab_reclaimable 50",
        },
        650,
    ),
    "an ancestor": ("0::/a/b/c", {f"{V2}/a/memory.max": 500, f"{V2}/a/b/c/memory.max": 900}, 500),
    "a mount elsewhere, of a subtree": (
        "5:memory,pids:/jobs/7/step",
        {
            "proc/self/mountinfo": "9 8 0:3 /jobs/7 /groups rw - cgroup none rw,memory,pids",
            "groups/step/memory.limit_in_bytes": 400,
        },
        400,
    ),
    "a path that only looks like the controller": (
        "4:cpu:/x:memory:/a",
        {f"{V1}/a/memory.limit_in_bytes": 1000},
        math.inf,
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_left(case, tmp_path):
    membership, files, left = CASES[case]
    for name, content in (files | {"proc/self/cgroup": membership}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    assert _core.left_by_cgroups(str(tmp_path)) == left
