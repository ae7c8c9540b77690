"""A member sees nothing of any other member."""

import io
import re
import zipfile

from fundbook.web.user_view import every_report
from projections.explain import FIGURES
from projections.reports.base import Audience
from tests.web.office import links, text_of


def others_of(office):
    rows = [row for row in office.book.show("members").rows if row["member"] != office.member]
    words = {row[name] for row in rows for name in ("member", "name") if row[name]}
    assert len(words) > 5
    return re.compile("|".join(rf"\b{re.escape(word)}\b" for word in words))


def content_of(answer):
    if "spreadsheet" not in answer.headers["content-type"]:
        return answer.text
    workbook = zipfile.ZipFile(io.BytesIO(answer.content))
    return " ".join(workbook.read(name).decode() for name in workbook.namelist())


def test_nothing_that_a_member_can_reach_names_another(demo_office):
    """Follows one link of each kind, downloads included, from a member's first page."""
    member, others = demo_office.browser("member"), others_of(demo_office)
    waiting, kinds = ["/"], set()
    while waiting:
        answer = member.get(waiting.pop())
        assert (answer.status_code, others.findall(content_of(answer))) == (200, []), answer.url
        for link in sorted(links(answer)) if "html" in answer.headers["content-type"] else ():
            kind = re.sub(r"&(fund|member|activity|entry|as_of|known_at|\w+_page)=[^&]*", "", link)
            if "?as_of" not in kind and "?known_at" not in kind and kind not in kinds:
                kinds.add(kind)
                waiting.append(link)
    assert {"/reports/statement?download=statement.xlsx", "/explain?report=contributions&figure=required"} <= kinds


def test_no_report_or_trace_of_the_api_names_another(demo_office):
    member, others = demo_office.api("member"), others_of(demo_office)
    (default, *_) = demo_office.book.show("defaults").rows
    for day in (default["declared"], demo_office.now.date()):
        for report in every_report():
            since = {"from": "2024-01-01"} if report.name in ("statement", "calls", "periodic") else {}
            answer = member.get(f"/reports/{report.name}", params={"as_of": day} | since)
            assert answer.status_code == (403 if report.audience is Audience.HOUSE else 200), answer.text
            assert others.findall(answer.text) == [], report.name
        assert others.findall(member.get("/status", params={"as_of": day}).text) == []
        for figure in FIGURES:
            answer = member.get("/explain", params={"figure": figure, "fund": default["fund"], "as_of": day})
            assert (answer.status_code, others.findall(answer.text)) == (200, []), figure
    whole = {"figure": "charge", "fund": default["fund"], "member": demo_office.member}
    assert others.search(demo_office.api("regulator").get("/explain", params=whole).text)


def test_a_member_gets_only_its_own_documents(demo_office):
    member, others = demo_office.api("member"), others_of(demo_office)
    for asked in ("kind=notice", "kind=statement&from=2024-01-01", "kind=confirmation"):
        answer = member.get(f"/documents?{asked}")
        assert [document["member"] for document in answer.json()["documents"]] == [demo_office.member]
        assert others.findall(answer.text) == []


def test_totals_are_of_its_own_rows(office):
    page = text_of(office.browser("member").get("/reports/contributions"))
    assert "1,000,000.00" in page
    assert "3,000,000.00" not in page
    assert "1,500,000.00" not in page


def test_another_member_and_nobody_are_refused_alike(office):
    browser, api = office.browser("member"), office.api("member")
    for client, path in (
        (browser, "/members/{}"),
        (browser, "/members/{}?download=contributions.csv"),
        (browser, "/reports/calls?member={}"),
        (browser, "/explain?figure=due&member={}"),
        (api, "/reports/contributions?member={}"),
        (api, "/status?member={}"),
        (api, "/documents?kind=notice&member={}"),
        (api, "/explain?figure=due&member={}"),
    ):
        real, made_up = (client.get(path.format(code)) for code in ("ALFA", "ALFB"))
        assert (real.status_code, real.text) == (403, made_up.text), path


def test_a_time_before_its_admission_suggests_nobody(office):
    """At entry 2 the book knew only ALFA, which is then the nearest known member."""
    for answer in (
        office.browser("member").get("/?known_at=2"),
        office.browser("member").get("/reports/holdings?known_at=2"),
        office.api("member").get("/reports/contributions?known_at=2"),
        office.api("member").get("/explain?figure=due&known_at=2"),
        office.api("member").get("/documents?kind=notice&known_at=2"),
    ):
        assert (answer.status_code, "ALFA" in answer.text) == (404, False)
