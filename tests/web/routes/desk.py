from tests.web.routes.roles import APPROVER, OPERATOR, STAFF, USERS

ROUTES = {
    "GET /": ("/", USERS, {200, 303}),
    "GET /defaults": ("/defaults", STAFF, 200),
    "GET /defaults/{code}": ("/defaults/GAMMA", STAFF, 200),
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
}
