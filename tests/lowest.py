"""The lowest versions that pyproject.toml allows, for `make lowest`. Run, it prints them as pip's constraints."""

import re
import tomllib
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent.parent


def project() -> Any:
    return tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def name_of(requirement: str) -> str:
    return re.sub(r"[-_.]+", "-", re.split(r"[^\w.-]", requirement)[0]).lower()


def lower_bound(requirement: str) -> str:
    if not (found := re.search(r">=\s*([\w.]+)", requirement)):
        raise ValueError(f"pyproject.toml gives no lower bound in {requirement!r}.")
    return found[1]


def lower_bounds() -> dict[str, str]:
    """Of all that a user can install."""
    extras = [needs for extra, needs in project()["optional-dependencies"].items() if extra != "dev"]
    return {name_of(need): lower_bound(need) for needs in (project()["dependencies"], *extras) for need in needs}


def constraints() -> list[str]:
    """What pyproject.toml does not name stays as in constraints.txt."""
    bounds = lower_bounds()
    bounds["psycopg-binary"] = bounds["psycopg"]  # they are released as a pair
    pinned = (ROOT / "constraints.txt").read_text(encoding="utf-8").split()
    others = [pin for pin in pinned if name_of(pin) not in {*bounds, "numpy"}]  # an old pandas needs an old numpy
    return [*(f"{name}=={version}" for name, version in bounds.items()), *others]


if __name__ == "__main__":
    print("\n".join(constraints()))
