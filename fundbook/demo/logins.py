"""Logins for a demo book: one for each role, named after it, with passwords made now."""

from domain.kernel.errors import Refused
from fundbook.access import users
from fundbook.access.roles import Role, User
from fundbook.access.secrets import new_password
from fundbook.access.stream import Control
from fundbook.book import Book
from fundbook.demo import is_demo


def demo_logins(control: Control, book: Book, by: str) -> list[tuple[User, str]]:
    if not is_demo(book):
        raise Refused(f"{control.store.name} is not a demo book, so --demo makes no logins. Use `fundbook users add`.")
    active = [row for row in book.show("contributions").rows if row["status"] == "active"]
    member = max(active, key=lambda row: (row["due"], row["required"]))["member"] if active else None
    roles = [role for role in Role if member or role is not Role.MEMBER]
    logins = [(User(role.value, role, member if role is Role.MEMBER else None), new_password()) for role in roles]
    with control.current() as state:
        known = set(state.users)
    for user, password in logins:
        if user.name in known:
            users.set_role(control, by, user.name, user.role, user.member)
            users.set_active(control, by, user.name, True)
            users.set_password(control, by, user.name, password)
        else:
            users.add(control, by, user, password)
    return logins
