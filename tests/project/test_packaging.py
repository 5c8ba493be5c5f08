"""Installing as users do, outside the checkout. Needs the tools of the extra [ci]."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
import tarfile
from pathlib import Path

import manual
import pytest

import brauerx as bx

pytestmark = pytest.mark.packaging

ROOT = Path(__file__).parents[2]
MAIN_JOB = "moment --group orthogonal --k 6 --q 8 --t 0.01 0.1 inf"
SITE_PACKAGES = Path(sysconfig.get_path("purelib"))
# What is under test here is the packaging, so the compiler may skip its optimiser.
QUICK_BUILD = {
    "CMAKE_BUILD_TYPE": "Unoptimised",
    "SKBUILD_CMAKE_BUILD_TYPE": "Unoptimised",
    "CMAKE_BUILD_PARALLEL_LEVEL": "2",
}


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


def run_the_readme(folder):
    """Its formula and its circuit, in the environment that `install_and_run` made."""
    shell("new/bin/pip install -q --no-compile sympy matplotlib", folder)
    readme = ROOT / "README.md"
    (folder / "formula.txt").write_text("\n".join(manual.blocks(readme, "pycon")))
    (folder / "circuit.py").write_text("\n".join(manual.blocks(readme, "python")))
    shell("new/bin/python -m doctest -o NORMALIZE_WHITESPACE formula.txt", folder)
    shell("new/bin/python circuit.py", folder)
    assert (folder / "entanglement.png").stat().st_size > 10_000


def test_a_git_url_installs_and_prefers_condas_eigen(tmp_path):
    prefix = shutil.copytree(SITE_PACKAGES / "cmeel.prefix", tmp_path / "conda")
    with (prefix / "include/eigen3/Eigen/Core").open("a") as header:
        header.write('\n#pragma message("the Eigen of CONDA_PREFIX")\n')
    assert "eigen>=3.4" in (ROOT / "environment.yml").read_text()
    log = install_and_run(f"git+{ROOT.as_uri()}", tmp_path, CONDA_PREFIX=str(prefix))
    assert "the Eigen of CONDA_PREFIX" in log
    run_the_readme(tmp_path)


KERNELS = "import brauerx as bx; print(*bx.runtime().available_kernels)"
# Each kind of vector code, at the widest that the processor allows.
VECTOR_WORK = (
    "print(bx.compose(bx.diagrams(6), bx.diagrams(6)[::-1])[1].sum(), "
    "bx.ClassAlgebra(5).structure_constants().value.sum(), "
    "bx.Orthogonal(70).sample(0.001, rng=1).sum().round(9))"
)


def test_the_portable_wheel(tmp_path):
    checkout = tmp_path / "checkout"
    shell(f"git clone -q {ROOT} {checkout}", tmp_path)
    strays = ["notes.txt", "table7/job.json", "cpp/src/core", "python/brauerx/curve.py.orig"]
    for stray in strays:
        (checkout / stray).parent.mkdir(exist_ok=True)
        (checkout / stray).touch()
    shell(f"scripts/wheel {tmp_path}/dist", checkout)
    shutil.rmtree(checkout)

    wheel, sdist = sorted((tmp_path / "dist").iterdir())
    assert f"manylinux_2_17_{platform.machine()}" in wheel.name
    with tarfile.open(sdist) as archive:
        packed = {name.partition("/")[2] for name in archive.getnames()}
    sources = shell("git ls-files cpp python CMakeLists.txt LICENSE README.md pyproject.toml", ROOT)
    assert packed == {"PKG-INFO", *sources.split()}

    install_and_run(wheel, tmp_path)
    assert "[symbolic]" in shell("! new/bin/brauerx trace --powers 2 --symbolic", tmp_path)
    assert list(tmp_path.glob("new/lib/*/site-packages/brauerx/py.typed"))
    run_the_readme(tmp_path)

    program = f"-c '{KERNELS}; {VECTOR_WORK}' 2>/dev/null"
    kernels, results = shell(f"new/bin/python {program}", tmp_path).splitlines()
    assert [kernels, results] == shell(f"python {program}", tmp_path).splitlines()
    if platform.machine() == "x86_64":
        flags = Path("/proc/cpuinfo").read_text().split()
        assert kernels.endswith("avx512") == ("avx512bw" in flags)
        for cpu, expected in (("Nehalem", "scalar ssse3"), ("Haswell", "scalar ssse3 avx2")):
            emulated = f"qemu-x86_64-static -cpu {cpu} new/bin/python {program}"
            assert shell(emulated, tmp_path, OPENBLAS_CORETYPE=cpu) == f"{expected}\n{results}\n"


@pytest.mark.parametrize(
    ("system", "processor", "tag"),
    [
        ("linux", "x86_64", "manylinux_x86_64"),
        ("linux", "aarch64", "manylinux_aarch64"),
        ("macos", "arm64", "macosx_arm64"),
    ],
)
def test_cibuildwheel_reads_its_configuration(system, processor, tag):
    command = f"cibuildwheel --print-build-identifiers --platform {system} --archs {processor}"
    assert shell(command, ROOT).split() == [f"cp3{minor}-{tag}" for minor in range(11, 15)]


def test_a_cpp_program_against_the_installed_package(tmp_path):
    shell(f"git clone -q {ROOT} checkout", tmp_path)
    (commands,) = (block for block in manual.blocks(ROOT / "docs/hpc.md", "sh") if "cmake" in block)
    environment = {"CMAKE_PREFIX_PATH": str(SITE_PACKAGES), "PREFIX": str(tmp_path / "prefix")}
    shell(commands, tmp_path / "checkout", **QUICK_BUILD, **environment)
    *lines, first, second, third = shell("checkout/build/example/moments", tmp_path).splitlines()
    operator = bx.Orthogonal(8).moment_operator(6)
    labels, *columns = zip(*map(str.split, lines), strict=True)
    assert labels == operator.algebra.labels
    assert [list(map(float, c)) for c in columns] == operator.coefficients([0.01, 0.1]).tolist()
    products = ["ns|p|p|p|p", "ns|pp|p|p", "nps|p|p|p"]
    assert [first, second, third] == [f"S X has 1 q^0 {label}" for label in products]
    assert not [path for path in (tmp_path / "prefix").rglob("*") if "py" in path.suffix]
