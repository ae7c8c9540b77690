"""The pages. A module with a `router` holds the routes of one part of the menu, and the others hold what they share."""

from importlib import import_module
from pkgutil import iter_modules

from fastapi import APIRouter


def routers() -> list[APIRouter]:
    modules = (import_module(f"{__name__}.{found.name}") for found in iter_modules(__path__))
    return [module.router for module in modules if "router" in vars(module)]
