"""pestgeo installed away from the checkout. Its dependencies are borrowed from the tests' environment."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from pestgeo import bundle


def succeed(*command, **options):
    run = subprocess.run(command, capture_output=True, encoding="utf-8", **options)
    assert run.returncode == 0, run.stdout + run.stderr
    return run.stdout


def installed(folder, requirement):
    """The `pestgeo` command of a new environment, whose path has a space."""
    environment = folder / "my tools"
    venv.create(environment, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": environment, "platbase": environment})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"), encoding="utf-8")
    python = shutil.which("python", path=paths["scripts"])
    alone = "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"
    succeed(python, "-m", "pip", "install", *alone, requirement, cwd=folder)
    assert str(environment) in succeed(python, "-c", "import pestgeo; print(pestgeo.__file__)", cwd=folder)
    return shutil.which("pestgeo", path=paths["scripts"])


def lend_compiled_loops(package):
    """Compiling them again would take longer than the demo. numba knows a source file by its date."""
    for compiled in bundle.PACKAGE.rglob("*.nb[ic]"):
        name = compiled.relative_to(bundle.PACKAGE)
        source = name.parents[1] / f"{name.name.partition('.')[0]}.py"
        if (package / source).exists():
            assert (package / source).read_bytes() == (bundle.PACKAGE / source).read_bytes()
            shutil.copystat(bundle.PACKAGE / source, package / source)
            (package / name.parent).mkdir(exist_ok=True)
            shutil.copy(compiled, package / name)


def test_the_demo_from_a_wheel_gives_the_same_results(tmp_path, example_results):
    succeed(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, bundle.ROOT)
    pestgeo = installed(tmp_path, next(tmp_path.glob("*.whl")))
    lend_compiled_loops(next(tmp_path.glob("my tools/**/site-packages/pestgeo")))
    succeed(pestgeo, "demo", "--cores", "1", cwd=tmp_path)
    ours, theirs = (
        json.loads((results / "summary.json").read_bytes())
        for results in (example_results, tmp_path / "pestgeo-demo")
    )
    assert theirs == ours


def test_the_demo_starts_from_a_git_url(tmp_path):
    if not (bundle.ROOT / ".git").exists() or not shutil.which("git"):
        pytest.skip("this copy is not a git checkout")
    pestgeo = installed(tmp_path, f"git+{bundle.ROOT.as_uri()}")
    assert "red trees" in succeed(pestgeo, "demo", "--until", "grid", cwd=tmp_path)
