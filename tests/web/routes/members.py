from tests.web.routes.roles import STAFF, USERS

ROUTES = {
    "GET /members": ("/members", STAFF, 200),
    "GET /members/{code}": ("/members/BETA", USERS, 200),
}
