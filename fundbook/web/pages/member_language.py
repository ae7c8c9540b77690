"""A member's choice of language, which its browser keeps."""

import re
from datetime import timedelta

from fastapi import APIRouter
from starlette.responses import RedirectResponse, Response

from fundbook.access.errors import NotFound
from fundbook.web.pages.page import Anyone
from fundbook.web.speech import SPEECHES

router = APIRouter()
KEPT_FOR = timedelta(365)
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


@router.get("/language/{code}")
def language(page: Anyone, code: str) -> Response:
    if code not in SPEECHES:
        raise NotFound(f"The pages are in {' and '.join(SPEECHES)} only.")
    back = page.query.get("next", "")
    answer = RedirectResponse(back if _OWN_PATH.fullmatch(back) else "/", 303)
    answer.set_cookie(
        page.site.cookie("language"),
        code,
        max_age=int(KEPT_FOR.total_seconds()),
        secure=page.site.settings.secure,
        httponly=True,
    )
    return answer
