from tests.web.routes.roles import PUBLIC, SUPERVISORS, USERS

ROUTES = {
    "GET /login": ("/login", PUBLIC, 200),
    "POST /login": ("/login", PUBLIC, 403),  # without the login form's own token
    "GET /access": ("/access", SUPERVISORS, 200),
    "GET /account": ("/account", USERS, 200),
    "POST /account": ("/account", USERS, 400),  # without the present password
    "POST /logout": ("/logout", USERS, 303),
}
