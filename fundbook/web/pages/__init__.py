"""The pages. Each module holds the routes of one part of the menu."""

from fundbook.web.pages import (
    access,
    defaults,
    explain,
    forms,
    funds,
    log,
    members,
    reconcile,
    reports,
    requests,
    simulations,
    today,
)

ROUTERS = tuple(
    module.router
    for module in (
        today,
        funds,
        members,
        defaults,
        simulations,
        reports,
        explain,
        log,
        forms,
        reconcile,
        requests,
        access,
    )
)
