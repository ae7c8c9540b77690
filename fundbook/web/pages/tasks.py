"""Duties, each leading to the form or the report that deals with it."""

from collections.abc import Iterable
from typing import NamedTuple

from domain.commands import COMMANDS
from fundbook.web.pages.page import Page, address
from projections.status.duty import Duty


class Task(NamedTuple):
    duty: Duty
    action: str
    href: str | None


def tasks(page: Page, duties: Iterable[Duty]) -> list[Task]:
    return [_task(page, duty) for duty in duties]


def _task(page: Page, duty: Duty) -> Task:
    verb, _, report = duty.do.partition(" ")
    if verb == "show":
        return Task(duty, report, page.link("reports", report, **duty.fields))
    offered = duty.do in COMMANDS and page.may_act()
    fields = {**duty.fields, **dict.fromkeys(duty.flags, "true")}
    return Task(duty, duty.do, address("record", duty.do, **fields) if offered else None)
