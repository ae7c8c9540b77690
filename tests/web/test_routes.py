"""Every route, with every role and with none."""

import pytest

from fundbook.web.app import ROUTERS
from tests.web.office import PAYMENT, TODAY

STAFF = {"operator", "approver", "auditor", "regulator"}
USERS = STAFF | {"member"}
PUBLIC = USERS | {None}
OPERATOR, APPROVER, SUPERVISORS = {"operator"}, {"approver"}, {"auditor", "regulator"}

# Each route: an address that it answers, who may use it, and the status that they get.
ROUTES = {
    "GET /login": ("/login", PUBLIC, 200),
    "POST /login": ("/login", PUBLIC, 403),  # without the login form's own token
    "GET /": ("/", USERS, {200, 303}),
    "GET /funds": ("/funds", STAFF, 200),
    "GET /funds/{code}": ("/funds/clearing", STAFF, 200),
    "GET /members": ("/members", STAFF, 200),
    "GET /members/{code}": ("/members/BETA", USERS, 200),
    "GET /defaults": ("/defaults", STAFF, 200),
    "GET /defaults/{code}": ("/defaults/GAMMA", STAFF, 200),
    "GET /what-if": ("/what-if?defaulter=ALFA", STAFF, 200),
    "GET /simulate": ("/simulate", STAFF, 200),
    "GET /backtest": ("/backtest", STAFF, 200),
    "GET /reports": ("/reports", USERS, 200),
    "GET /reports/{name}": ("/reports/contributions", USERS, 200),
    "GET /explain": ("/explain?figure=due&member=BETA", USERS, 200),
    "GET /log": ("/log", STAFF, 200),
    "POST /log/verify": ("/log/verify", STAFF, 303),
    "GET /log/drill": ("/log/drill", STAFF, 200),
    "GET /log/{number}": ("/log/2", STAFF, 200),
    "GET /log/{number}/source": ("/log/2/source", STAFF, 409),
    "GET /record": ("/record", OPERATOR, 200),
    "GET /record/{name}": ("/record/pay", OPERATOR, 200),
    "POST /record/{name}": ("/record/pay", OPERATOR, 200),
    "POST /confirm": ("/confirm", OPERATOR, 403),  # without a review
    "GET /reconcile": ("/reconcile", OPERATOR, 200),
    "POST /reconcile": ("/reconcile", OPERATOR, 400),  # without a file
    "GET /requests": ("/requests", STAFF, 200),
    "GET /requests/{number}": ("/requests/1", STAFF, 200),
    "POST /requests/{number}/approve": ("/requests/1/approve", APPROVER, 303),
    "POST /requests/{number}/reject": ("/requests/2/reject", APPROVER, 303),
    "POST /requests/{number}/withdraw": ("/requests/3/withdraw", OPERATOR, 303),
    "GET /access": ("/access", SUPERVISORS, 200),
    "GET /account": ("/account", USERS, 200),
    "POST /account": ("/account", USERS, 400),  # without the present password
    "GET /api/v1/openapi.json": ("/openapi.json", PUBLIC, 200),
    "POST /api/v1/commands/{name}": ("/commands/pay", OPERATOR, 202),
    "POST /api/v1/batch": ("/batch", OPERATOR, 202),
    "GET /api/v1/reports/{name}": ("/reports/contributions", USERS, 200),
    "GET /api/v1/status": ("/status", USERS, 200),
    "GET /api/v1/explain": ("/explain?figure=due&member=BETA", USERS, 200),
    "GET /api/v1/documents": ("/documents?kind=notice", USERS, 200),
    "GET /api/v1/diff": ("/diff?since=1", STAFF, 200),
    "POST /api/v1/diff": ("/diff", STAFF, 400),  # without a file
    "GET /api/v1/simulate": ("/simulate?shock=price=-100%25", STAFF, 400),
    "POST /api/v1/simulate": ("/simulate", STAFF, 400),  # without a file
    "GET /api/v1/export": ("/export?format=gl", STAFF, 200),
    "POST /api/v1/export": ("/export", STAFF, 400),  # without a file
    "POST /api/v1/reconcile": ("/reconcile", STAFF, 400),  # without a file
    "GET /api/v1/entries": ("/entries?after=1&limit=2", STAFF, 200),
    "GET /api/v1/health": ("/health", PUBLIC, 200),
    "GET /api/v1/ready": ("/ready", PUBLIC, 200),
    "GET /api/v1/metrics": ("/metrics", STAFF, 200),
    "GET /api/v1/verify": ("/verify", STAFF, 200),
    "GET /api/v1/requests": ("/requests", STAFF, 200),
    "GET /api/v1/requests/{number}": ("/requests/4", STAFF, 200),
    "POST /api/v1/requests/{number}/approve": ("/requests/4/approve", APPROVER, 200),
    "POST /api/v1/requests/{number}/reject": ("/requests/5/reject", APPROVER, 200),
    "POST /api/v1/requests/{number}/withdraw": ("/requests/6/withdraw", OPERATOR, 200),
    "POST /logout": ("/logout", USERS, 303),
}
BODIES = {"/commands/pay": PAYMENT, "/batch": PAYMENT | {"do": "pay", "amount": "9"}}


@pytest.fixture
def busy(office):
    """With a default, and six requests that wait."""
    operator, approver = office.api("operator"), office.api("approver")
    for amount in range(1, 7):
        operator.post("/commands/pay", json=PAYMENT | {"amount": amount})
    operator.post("/commands/declare-default", json={"on": TODAY, "member": "GAMMA"})
    assert approver.post("/requests/7/approve").status_code == 200
    return office


def test_the_table_has_every_route():
    declared = {f"{method} {route.path}" for router in ROUTERS for route in router.routes for method in route.methods}
    assert declared == ROUTES.keys()


@pytest.mark.parametrize("role", sorted(PUBLIC, key=str))
def test_every_route(busy, role):
    browser, api, wrong = busy.browser(role, follow_redirects=False), busy.api(role), {}
    for route, (path, allowed, status) in ROUTES.items():
        method, is_api, before = route.split()[0], "/api/" in route, _everything(busy)
        if is_api:
            answer = api.request(method, path, json=BODIES.get(path, {"reason": "No."}) if method == "POST" else None)
        else:
            answer = browser.submit(path, PAYMENT | {"reason": "No."}) if method == "POST" else browser.get(path)
        barred = "may not" in answer.text and answer.status_code == 403
        if role in allowed:
            right = answer.status_code in (status if isinstance(status, set) else {status}) and not barred
            right = right and (path == "/logout" or not answer.headers.get("location", "").startswith("/login"))
        elif role:
            right = barred
        else:
            right = answer.status_code == 401 if is_api else answer.headers.get("location", "").startswith("/login")
        if not right or (role not in allowed and _everything(busy) != before):
            wrong[route] = answer.status_code
    assert wrong == {}


def test_no_form_is_taken_without_its_token(busy):
    browsers = {role: busy.browser(role) for role in STAFF}
    stranger, before = busy.browser("operator").csrf, _everything(busy)
    for route, (path, allowed, _) in ROUTES.items():
        if route.startswith("POST") and "/api/" not in route:
            for token in ({}, {"csrf": stranger}):
                answer = browsers[min(allowed & STAFF)].post(path, data=PAYMENT | token)
                assert (answer.status_code, "out of date" in answer.text) == (403, True), route
    assert _everything(busy) == before


def test_a_cookie_opens_no_api_route_and_a_token_no_page(office):
    assert office.browser("operator").get("/api/v1/reports/funds").status_code == 401
    headers = {"Authorization": f"Bearer {office.token('operator')}"}
    assert office.browser().get("/funds", headers=headers).url.path == "/login"


def _everything(office):
    return office.book.head, office.control.store.last("control")
