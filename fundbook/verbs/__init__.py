"""What can be asked of a book beside its reports. Each verb is a module, which is loaded only when it is needed."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fundbook.verbs.base import Verb

VERBS = ("diff", "documents", "explain", "export", "reconcile", "simulate", "status")


def every_verb() -> "list[Verb[Any]]":
    return [vars(import_module(f"fundbook.verbs.{name}"))[name] for name in VERBS]
