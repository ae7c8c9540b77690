"""The HTTP API. It knows callers by token alone, so no cookie gives another site a way in."""

from fundbook.web.api import commands, openapi, reports, requests

ROUTERS = (commands.router, reports.router, requests.router, openapi.router)
