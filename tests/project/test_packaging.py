"""Installing as users do, outside the checkout. Needs the tools of the extra [ci]."""

import os
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import manual
import pytest

import brauerx as bx

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[2]
MAIN_JOB = "moment --group orthogonal --k 6 --q 8 --t 0.01 0.1 inf"
SITE_PACKAGES = Path(sysconfig.get_path("purelib"))
# What is under test here is the packaging, so the compiler may skip its optimiser.
QUICK_BUILD = {"SKBUILD_CMAKE_BUILD_TYPE": "Unoptimised", "CMAKE_BUILD_PARALLEL_LEVEL": "2"}


def shell(command, folder, **environment):
    done = subprocess.run(
        ["bash", "-ec", command],
        cwd=folder,
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def install_and_run(requirement, folder, **environment):
    """Returns pip's log."""
    pip = f"{sys.executable} -m venv new && new/bin/pip install -v --no-compile {requirement}"
    log = shell(pip, folder, **QUICK_BUILD, **environment)
    assert shell(f"new/bin/brauerx {MAIN_JOB}", folder) == shell(f"brauerx {MAIN_JOB}", folder)
    return log


def test_a_git_url_installs_and_prefers_condas_eigen(tmp_path):
    prefix = shutil.copytree(SITE_PACKAGES / "cmeel.prefix", tmp_path / "conda")
    with (prefix / "include/eigen3/Eigen/Core").open("a") as header:
        header.write('\n#pragma message("the Eigen of CONDA_PREFIX")\n')
    assert "eigen>=3.4" in (ROOT / "environment.yml").read_text()
    log = install_and_run(f"git+{ROOT.as_uri()}", tmp_path, CONDA_PREFIX=str(prefix))
    assert "the Eigen of CONDA_PREFIX" in log


def test_a_wheel_built_from_the_sdist(tmp_path):
    shell(f"python -m build --outdir dist {ROOT}", tmp_path, **QUICK_BUILD)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    install_and_run(wheel, tmp_path)
    assert "[symbolic]" in shell("! new/bin/brauerx trace --powers 2 --symbolic", tmp_path)
    assert list(tmp_path.glob("new/lib/*/site-packages/brauerx/py.typed"))


def test_a_cpp_program_against_the_installed_package(tmp_path):
    shell(f"git clone -q {ROOT} checkout", tmp_path)
    (commands,) = (block for block in manual.blocks(ROOT / "docs/hpc.md", "sh") if "cmake" in block)
    environment = {"CMAKE_PREFIX_PATH": str(SITE_PACKAGES), "PREFIX": str(tmp_path / "prefix")}
    shell(commands, tmp_path / "checkout", **environment)
    *lines, first, second, third = shell("checkout/build/example/moments", tmp_path).splitlines()
    operator = bx.Orthogonal(8).moment_operator(6)
    labels, *columns = zip(*map(str.split, lines), strict=True)
    assert labels == operator.algebra.labels
    assert [list(map(float, c)) for c in columns] == operator.coefficients([0.01, 0.1]).tolist()
    products = ["ns|p|p|p|p", "ns|pp|p|p", "nps|p|p|p"]
    assert [first, second, third] == [f"S X has 1 q^0 {label}" for label in products]
    assert not [path for path in (tmp_path / "prefix").rglob("*") if "py" in path.suffix]
