"""A wheel holds all that fundbook needs, away from the checkout."""

import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
PACKAGES = ("domain", "ledger", "projections", "fundbook")


def run(*command, cwd):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_an_installed_wheel_runs_the_demo(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, home = tmp_path / "source", tmp_path / "venv"
    for package in PACKAGES:  # built from a copy, so that nothing is left in the checkout
        shutil.copytree(ROOT / package, source / package, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    files = {path.relative_to(source).as_posix() for path in source.rglob("*") if path.is_file()}
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", source, cwd=tmp_path)
    shutil.rmtree(source)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert files - set(archive.namelist()) == set()

    venv.create(home)
    python = home / "bin" / "python"
    run(sys.executable, "-m", "pip", "--python", python, "install", "--no-deps", "--no-index", wheel, cwd=tmp_path)
    # It borrows this environment's libraries. A path in a .pth file brings no editable install with it.
    (own,) = home.glob("lib/*/site-packages")
    (own / "libraries.pth").write_text(sysconfig.get_path("purelib"))
    places = run(python, "-c", f"for name in {PACKAGES}: print(__import__(name).__file__)", cwd=tmp_path)
    assert all(Path(place).is_relative_to(own) for place in places.splitlines())
    assert "Try next" in run(home / "bin" / "fundbook", "demo", cwd=tmp_path)
    assert (tmp_path / "demo.book").is_file()
