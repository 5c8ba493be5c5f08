"""Nothing aborts at exit or under a cap on the address space, and long work shows itself."""

import os
import pty
import select
import subprocess
import sys
import termios

import pytest

PRELUDE = """
import atexit, resource, threading, time
import numpy as np, sympy
import brauerx as bx
O, q = bx.Orthogonal, sympy.Symbol("q")

def leave(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 10**6,) * 2)
"""


def outcome(program):
    command = [sys.executable, "-c", PRELUDE + program]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout.strip(), done.stderr


@pytest.mark.parametrize(
    "call",
    ["O(32).sample(1.0, 200, 1)", "bx.diagrams(6)", "bx.ClassAlgebra(8).structure_constants()"],
)
def test_the_interpreter_exits_while_a_daemon_thread_computes(call):
    program = f"""
def work():
    while True:
        {call}

class SlowExit:
    def __del__(self, sleep=time.sleep):
        sleep(0.3)

threading.Thread(target=work, daemon=True).start()
time.sleep(0.3)
last = SlowExit()
"""
    assert outcome(program) == (0, "", "")


def test_large_linear_algebra_runs_in_an_exit_handler():
    program = "atexit.register(lambda: print(O(500, np.eye(500)).q))"
    assert outcome(program) == (0, "500", "")


@pytest.mark.parametrize(
    "call",
    [
        "leave(40) or O(q).trace_moment([120])",
        "O(q).trace_moment([400])",
        "O(2**1000).trace_moment([600])",
        "O(q).entry_moment([0] * 300, [0] * 300)",
        "bx.weingarten([26], q)",
        "O(2**100).trace_moment([40]) ** 200",
    ],
)
@pytest.mark.linux
def test_exact_work_fits_or_is_refused(call):
    program = f"leave(150)\ntry: {call}\nexcept bx.TooLargeError: pass\nprint('alive')"
    assert outcome(program) == (0, "alive", "")


@pytest.mark.linux
def test_threads_make_way_under_a_cap():
    job = "brauerx moment --k 15 --q 100 --t 0.001 --format csv --threads"
    capped, free = (
        subprocess.run(["bash", "-c", line], capture_output=True, check=True).stdout
        for line in (f"ulimit -v 500000; OPENBLAS_NUM_THREADS=1 {job} 64", f"{job} 1")
    )
    assert capped == free
    program = "leave(120)\nwith bx.using(threads=64): print(O(8).sample(0.1, 5000).shape)"
    assert outcome(program) == (0, "(5000, 8, 8)", "")


@pytest.mark.parametrize(
    ("call", "title"),
    [
        ("bx.ClassAlgebra(11).structure_constants(rows=[500])", "k = 11 table"),
        ("O(2, bx.Reflection()).moment_operator(10).to_dense(1)", "dense operator"),
        ("O(q).trace_moment([400])", "trace moment"),
        ("bx.weingarten([26], 30)", "Weingarten function"),
        ("O(8).sample(1, 10**6)", "sampling"),
        ("bx.brickwork(O(4), 300, 0.5).purity(range(150), 300)", "purity"),
    ],
)
def test_a_progress_bar_shows_at_a_terminal(call, title):
    controller, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([sys.executable, "-c", PRELUDE + call], stderr=terminal) as job:
        os.close(terminal)
        is_ready = select.select([controller], [], [], 120)[0]
        shown = os.read(controller, 1000) if is_ready else b""
        job.kill()
    os.close(controller)
    assert title.encode() in shown


def test_an_endless_closed_form_is_refused_on_the_command_line(run):
    assert "an integer q" in run("trace --powers 2000 --symbolic", status=2)
