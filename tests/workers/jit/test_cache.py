"""These tests change a copy of the workers' source, and run it in a process of its own."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import floorwright_workers

CONSTANT = "STEP = {}\n"
KERNEL = """
import numpy as np
from floorwright_workers.{constant} import STEP
from floorwright_workers.jit.compiled import kernel

@kernel
def read(values, index):
    return values[index] + STEP

def warm_up():
    return read(np.zeros(1), 0)
"""
PRESOLVE = "from floorwright_workers.{kernels} import warm_up\nWARM_UPS = (warm_up,)\n"
LOAD = """
from floorwright_workers.jit.cache import load_kernels
load_kernels("floorwright_workers.kinds.trial.presolve", lambda *_: print("compiling"))
from floorwright_workers.kinds.trial.presolve import warm_up
print(warm_up())
"""


@pytest.fixture
def package(tmp_path):
    source = Path(floorwright_workers.__file__).parent
    ignored = shutil.ignore_patterns("__pycache__")
    return Path(shutil.copytree(source, tmp_path / source.name, ignore=ignored))


def write(package, module, text):
    path = package.joinpath(*module.split(".")).with_suffix(".py")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def run(package, code, **variables):
    environment = os.environ | {"FLOORWRIGHT_CACHE_DIR": str(package.parent / "cache")} | variables
    command = [sys.executable, "-B", "-c", code]
    done = subprocess.run(command, cwd=package.parent, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout.decode().split()


@pytest.mark.parametrize(
    ("constant", "kernels"),
    [
        ("geometry.step", "kinds.trial.moves"),
        ("kinds.trial.deep.step", "kinds.trial.moves"),
        ("simulation.step", "simulation.trial"),
    ],
)
@pytest.mark.slow
def test_a_change_in_any_imported_file_is_compiled_and_announced(package, constant, kernels):
    write(package, kernels, KERNEL.format(constant=constant))
    write(package, "kinds.trial.presolve", PRESOLVE.format(kernels=kernels))
    write(package, constant, CONSTANT.format(1))
    assert run(package, LOAD) == ["compiling", "1.0"]
    assert run(package, LOAD) == ["1.0"]
    write(package, constant, CONSTANT.format(2))
    assert run(package, LOAD) == ["compiling", "2.0"]


def test_a_warm_cache_does_not_switch_off_the_bounds_checks(package):
    write(package, "geometry.step", CONSTANT.format(1))
    write(package, "trial", KERNEL.format(constant="geometry.step"))
    code = """
import numpy as np
from floorwright_workers.trial import read
try:
    print(read(np.zeros(4)[:2], 2))
except IndexError:
    print("refused")
"""
    assert run(package, code, NUMBA_BOUNDSCHECK="0") == ["1.0"]
    assert run(package, code, NUMBA_BOUNDSCHECK="1") == ["refused"]
