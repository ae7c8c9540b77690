STAFF = {"operator", "approver", "auditor", "regulator"}
USERS = STAFF | {"member"}
PUBLIC = USERS | {None}
OPERATOR, APPROVER, SUPERVISORS = {"operator"}, {"approver"}, {"auditor", "regulator"}
