"""The words of the documents, and how each language writes numbers and days."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import NamedTuple

_WORDS = {
    "notice": ("Notice of contributions", "Zawiadomienie o wpłatach do funduszu"),
    "statement": ("Statement of account", "Wyciąg z konta uczestnika"),
    "confirmation": ("Balance confirmation", "Potwierdzenie salda"),
    "advice": ("Payment advice", "Awizo płatności"),
    "demand": ("Demand for an additional contribution", "Wezwanie do wniesienia wpłaty dodatkowej"),
    "substitution": ("Notice of substitution", "Zawiadomienie o możliwości zastąpienia aktywów"),
    "suspension": ("Notice of suspended payouts", "Zawiadomienie o wstrzymaniu wypłat"),
    "allocation": ("Allocation of the dedicated resources", "Alokacja zasobów celowych"),
    "drill": ("DRILL", "ĆWICZENIE"),
    "drill-notice": (
        "DRILL. This is an exercise, and not a real document. Do not pay or act on it.",
        "ĆWICZENIE. To nie jest prawdziwy dokument. Nie należy na jego podstawie płacić ani podejmować działań.",
    ),
    "member": ("Member", "Uczestnik"),
    "issued-on": ("Issued on {day}", "Wystawiono {day}"),
    "period": ("From {first} to {last}", "Za okres od {first} do {last}"),
    "as-of": ("At the end of {day}", "Stan na koniec dnia {day}"),
    "contributions": ("Contributions, in PLN", "Wpłaty do funduszu, w PLN"),
    "holdings": ("Assets held", "Wniesione aktywa"),
    "net-pay": (
        "Net over these funds, you pay {amount} {currency} by {deadline}, Warsaw time. "
        "The transfer's title is {title}.",
        "Po skompensowaniu do zapłaty pozostaje {amount} {currency}, w terminie do {deadline} czasu warszawskiego. "
        "Tytuł przelewu: {title}.",
    ),
    "net-pay-now": (
        "Net over these funds, you pay {amount} {currency} on {day}. The transfer's title is {title}.",
        "Po skompensowaniu do zapłaty pozostaje {amount} {currency}, w dniu {day}. Tytuł przelewu: {title}.",
    ),
    "pay-into": (
        "Pay by your own transfer, to the account {account}. It will not be taken by direct debit.",
        "Prosimy zapłacić własnym przelewem, na rachunek {account}. Kwota nie zostanie pobrana poleceniem zapłaty.",
    ),
    "net-debit": (
        "Net over these funds, {amount} {currency} will be taken by direct debit from the account {account}. "
        "Have it there by {deadline}, Warsaw time, and do not pay it yourself. The transfer's title is {title}.",
        "Po skompensowaniu kwota {amount} {currency} zostanie pobrana poleceniem zapłaty z rachunku {account}. "
        "Prosimy zapewnić środki do {deadline} czasu warszawskiego i nie wpłacać jej samodzielnie. "
        "Tytuł przelewu: {title}.",
    ),
    "net-debit-now": (
        "Net over these funds, {amount} {currency} will be taken by direct debit from the account {account}. "
        "Have it there on {day}, and do not pay it yourself. The transfer's title is {title}.",
        "Po skompensowaniu kwota {amount} {currency} zostanie pobrana poleceniem zapłaty z rachunku {account}. Prosimy "
        "zapewnić środki w dniu {day} i nie wpłacać jej samodzielnie. Tytuł przelewu: {title}.",
    ),
    "debit-earlier": (
        "This counts {amount} PLN that was due by {day}, and may be taken first, as a debit of its own.",
        "Uwzględniono {amount} PLN płatne do {day}; kwota ta może zostać pobrana wcześniej, osobnym poleceniem.",
    ),
    "pay-earlier": (
        "This counts {amount} PLN that you were to pay by {day}. If that is debited or paid first, leave it out.",
        "Uwzględniono {amount} PLN płatne do {day}. Jeżeli ta kwota zostanie pobrana lub zapłacona wcześniej, "
        "należy ją pominąć.",
    ),
    "refund-earlier": (
        "This counts {amount} PLN that was to reach you by {day}, and may come first, as a transfer of its own.",
        "Uwzględniono {amount} PLN należne uczestnikowi do {day}; kwota ta może wpłynąć wcześniej, osobnym przelewem.",
    ),
    "owed": ("What you owe at the end of {day}, in PLN", "Zobowiązania na koniec dnia {day}, w PLN"),
    "owed-total": ("In all, you owe {amount} PLN.", "Łączna kwota zobowiązań: {amount} PLN."),
    "not-called": (
        "A further {amount} PLN is missing from your contribution, and will be called by the next notice.",
        "Do pełnej wpłaty brakuje ponadto {amount} PLN; kwota ta zostanie ujęta w następnym zawiadomieniu.",
    ),
    "refund-differs": (
        "Of the refund above, {amount} PLN is still to come. The rest is paid, no longer free, or held for now.",
        "Z powyższego zwrotu pozostaje {amount} PLN. Resztę wypłacono lub wstrzymano, albo nie jest już wolna.",
    ),
    "ordered": (
        "The transfer below includes {amount} PLN of coupons or payouts that are due to you.",
        "Poniższy przelew uwzględnia {amount} PLN należnych pożytków lub wypłat.",
    ),
    "overpaid": (
        "The transfer below takes back {amount} PLN that you were paid in error.",
        "Poniższy przelew uwzględnia zwrot {amount} PLN wypłaconych Państwu omyłkowo.",
    ),
    "debited": (
        "{amount} {currency} is being taken from your account by direct debit, for {day}. Do not pay it yourself.",
        "Kwota {amount} {currency} jest pobierana z Państwa rachunku poleceniem zapłaty, na {day}. "
        "Prosimy jej nie wpłacać.",
    ),
    "credited": (
        "{amount} {currency} has been sent to your account, for {day}.",
        "Kwotę {amount} {currency} wysłano na Państwa rachunek, na {day}.",
    ),
    "have-it-there": (
        "Have it in your account by {deadline}, Warsaw time.",
        "Prosimy zapewnić środki na rachunku do {deadline} czasu warszawskiego.",
    ),
    "debit-unreported": (
        "This allows for our debit of {amount} {currency} for {day}, which the bank has not reported yet.",
        "Uwzględniono obciążenie na {amount} {currency} na {day}, którego bank jeszcze nie potwierdził.",
    ),
    "credit-unreported": (
        "This allows for our transfer of {amount} {currency} to you for {day}, which the bank has not reported yet.",
        "Uwzględniono przelew do Państwa na {amount} {currency} na {day}, którego bank jeszcze nie potwierdził.",
    ),
    "refund-waits": (
        "{amount} PLN that is being collected is no longer needed. Its refund waits for the bank to confirm the debit.",
        "Z pobieranej kwoty {amount} PLN nie jest już potrzebne. Zwrot nastąpi po potwierdzeniu obciążenia przez bank.",
    ),
    "in-addition": (
        "What follows comes in addition to what is with the bank already.",
        "Poniższe kwoty nie obejmują przelewów już przekazanych do banku.",
    ),
    "at-once": ("At once", "Niezwłocznie"),
    "net-refund": (
        "Net over these funds, {amount} {currency} is returned to you on {day}.",
        "Po skompensowaniu zwrotowi podlega {amount} {currency}, w dniu {day}.",
    ),
    "net-nothing": ("Net over these funds, no money moves.", "Po skompensowaniu saldo rozliczenia wynosi zero."),
    "net-nothing-more": ("Net over these funds, nothing more is to move.", "Nie ma dalszych kwot do rozliczenia."),
    "notice-entry": ("This notice is entry {entry}, with the hash {hash}.", "Zapis nr {entry}, o skrócie {hash}."),
    "not-counted": (
        "Some or all of {assets} does not count on this day, or lacks a current price.",
        "Aktywa {assets} w całości lub w części nie są w tym dniu zaliczane albo nie mają aktualnej wyceny.",
    ),
    "confirm": (
        "Please sign and return this page. If your books differ, state by how much.",
        "Prosimy o podpisanie i odesłanie potwierdzenia. W razie niezgodności prosimy podać różnicę.",
    ),
    "agree": ("☐ We agree with these balances.", "☐ Potwierdzamy zgodność sald."),
    "disagree": ("☐ We do not agree. The difference is:", "☐ Nie potwierdzamy sald. Różnica wynosi:"),
    "signature": ("Date and signature:", "Data i podpis:"),
    "head": (
        "From the book as known at entry {entry}, recorded {recorded}, Warsaw time. "
        "Keep its hash: it proves that no entry up to that one is changed later.",
        "Według księgi po zapisie nr {entry}, dokonanym {recorded} czasu warszawskiego. "
        "Prosimy zachować jego skrót: pozwala wykazać, że ani ten zapis, ani wcześniejsze nie zostały zmienione.",
    ),
    "market-value": (
        "Market value of your securities ({funds}): {amount} PLN.",
        "Wartość rynkowa wniesionych papierów wartościowych ({funds}): {amount} PLN.",
    ),
    "advice-debit": (
        "The bank has been told to take {amount} {currency} from the account {account} on {day}. "
        "Do not pay it yourself.",
        "Zlecono bankowi pobranie {amount} {currency} z rachunku {account} w dniu {day}. "
        "Prosimy nie wpłacać tej kwoty samodzielnie.",
    ),
    "advice-credit": (
        "The bank has been told to pay {amount} {currency} into the account {account} on {day}.",
        "Zlecono bankowi przelew {amount} {currency} na rachunek {account} w dniu {day}.",
    ),
    "advice-id": ("Its title is {title}, and its id {id}.", "Tytuł: {title}. Identyfikator: {id}."),
    "advice-overdue": (
        "What it was to pay is overdue, and will be debited again. Make sure that your account has the money.",
        "Należność jest przeterminowana i zostanie pobrana ponownie. Prosimy zapewnić środki na rachunku.",
    ),
    "advice-stays": (
        "The money is still in the fund. Please check the account that you have given us.",
        "Środki pozostają w funduszu. Prosimy sprawdzić wskazany nam rachunek.",
    ),
    # Why a transfer failed: ISO 20022's commonest reasons, and our own
    "reason:AM04": ("AM04: the account lacked the money", "AM04: brak środków na rachunku"),
    "reason:AC01": ("AC01: the account's number is wrong", "AC01: błędny numer rachunku"),
    "reason:AC04": ("AC04: the account is closed", "AC04: rachunek zamknięty"),
    "reason:AC06": ("AC06: the account is blocked", "AC06: rachunek zablokowany"),
    "reason:MD01": ("MD01: there is no mandate", "MD01: brak zgody na obciążenie"),
    "reason:Not on the closing statement": ("the bank did not make it on its day", "bank nie wykonał go w tym dniu"),
    "demanded": (
        "After a member's default, you are called on for an additional contribution of {amount} PLN ({clause}). "
        "Pay it in cash, by each deadline above, Warsaw time.",
        "W związku z niewypłacalnością uczestnika wzywamy do wniesienia wpłaty dodatkowej w kwocie {amount} PLN "
        "({clause}). Należy ją wnieść w środkach pieniężnych, w terminach podanych wyżej (czas warszawski).",
    ),
    "demanded-by-debit": (
        "After a member's default, you are called on for an additional contribution of {amount} PLN ({clause}). "
        "It will be taken by direct debit. Have the cash in your account by each deadline above, Warsaw time.",
        "W związku z niewypłacalnością uczestnika wzywamy do wniesienia wpłaty dodatkowej w kwocie {amount} PLN "
        "({clause}). Zostanie ona pobrana poleceniem zapłaty. Prosimy zapewnić środki na rachunku w terminach "
        "podanych wyżej (czas warszawski).",
    ),
    "see-notice": (
        "Your notice of the same day nets it with all else that is to move.",
        "Zawiadomienie z tego samego dnia podaje łączną kwotę rozliczenia.",
    ),
    "may-substitute": (
        "After a member's default, you may put PLN in the place of the assets that you have contributed to {fund} "
        "({clause}). Your declaration must reach us by {deadline}, Warsaw time.",
        "W związku z niewypłacalnością uczestnika mogą Państwo zastąpić aktywa wniesione do funduszu {fund} środkami "
        "pieniężnymi w PLN ({clause}). Oświadczenie należy złożyć do {deadline} czasu warszawskiego.",
    ),
    "how-to-substitute": (
        "Name each asset and its quantity, and have enough PLN in your bank account.",
        "Prosimy wskazać aktywa i ich ilość oraz zapewnić wystarczające środki w PLN na rachunku bankowym.",
    ),
    "within-requirement": (
        "You may replace no more than your required contribution.",
        "Zastąpienie jest możliwe do wysokości wpłaty wymaganej.",
    ),
    "suspended": (
        "From {day}, {fund} pays out neither income nor benefits from securities, {until} (CCP § 16.3). "
        "The Management Board's resolution: {resolution}.",
        "Od {day} fundusz {fund} wstrzymuje wypłatę przychodów i pożytków z papierów wartościowych, {until} "
        "(CCP § 16.3). Uchwała Zarządu: {resolution}.",
    ),
    "until": ("through {day}", "do {day} włącznie"),
    "until-resumed": ("until further notice", "do odwołania"),
    "kept-in-reserve": (
        "What is held back goes to your reserve share, and counts towards your replacement and additional "
        "contributions (CCP § 16.4).",
        "Wstrzymane kwoty powiększają Państwa udział w zasobie rezerwowym i są zaliczane na poczet wpłat "
        "odtworzeniowych i dodatkowych (CCP § 16.4).",
    ),
    "allocated": (
        "Amounts are in PLN. Each fund's share follows its part in the value of all funds (DR II.2).",
        "Kwoty w PLN. Udział każdego funduszu odpowiada jego części w łącznej wartości funduszy (DR II.2).",
    ),
    "total": ("Total", "Razem"),
    "mail": (
        "The documents are attached. If one comes twice under the same file name, it is the same one.",
        "Dokumenty znajdują się w załączeniu. Ponownie otrzymany plik o tej samej nazwie to ten sam dokument.",
    ),
    "instruction": ("Changed payment instruction", "Zmiana dyspozycji płatności"),
    "to-move": ("What is to move, over all your funds", "Rozliczenie łączne dla wszystkich funduszy"),
    "only-instruction": (
        "This takes the place of every earlier instruction.",
        "Zastępuje to wszystkie wcześniejsze dyspozycje.",
    ),
    "corrected": ("Corrected notice of contributions", "Korekta zawiadomienia o wpłatach do funduszu"),
    "replaces": (
        "This replaces the notice of {day} (entry {entry}), which is void.",
        "Niniejsze zawiadomienie zastępuje zawiadomienie z {day} (zapis nr {entry}), które jest nieważne.",
    ),
    "replaced-line": (
        "{fund}: that notice said {old}. The right figures are {new}.",
        "{fund}: w tamtym zawiadomieniu podano: {old}. Poprawnie: {new}.",
    ),
    "replaced-same": ("{fund}: your figures are the same.", "{fund}: Państwa kwoty nie uległy zmianie."),
    "line-pay": (
        "{required} PLN required, {amount} PLN to pay",
        "wpłata wymagana {required} PLN, do zapłaty {amount} PLN",
    ),
    "line-refund": (
        "{required} PLN required, {amount} PLN to refund",
        "wpłata wymagana {required} PLN, do zwrotu {amount} PLN",
    ),
    "line-even": ("{required} PLN required, nothing to move", "wpłata wymagana {required} PLN, bez dopłaty i zwrotu"),
    "void": ("VOID", "NIEWAŻNY"),
    "void-notice": (
        "VOID. This document no longer holds. Do not pay or act on it.",
        "NIEWAŻNY. Ten dokument stracił ważność. Nie należy na jego podstawie płacić.",
    ),
    "credit-waits": (
        "{amount} {currency} is due to you. It waits until we have an account that the bank accepts.",
        "Należy się Państwu {amount} {currency}. Wypłata nastąpi po wskazaniu rachunku, który bank przyjmie.",
    ),
    "advice-void": (
        "The transfer {id} of {amount} {currency}, for {day}, is not made ({reason}). Its advice is void.",
        "Przelew {id} na {amount} {currency}, na {day}, nie doszedł do skutku ({reason}). Jego awizo jest nieważne.",
    ),
    # Columns
    "name": ("Name", "Nazwa"),
    "fund_value": ("Value of the fund", "Wartość funduszu"),
    "dedicated_first": ("First dedicated resources", "I zasoby celowe"),
    "dedicated_second": ("Second dedicated resources", "II zasoby celowe"),
    "debit": ("From you", "Obciążenie"),
    "credit": ("To you", "Uznanie"),
    "fund": ("Fund", "Fundusz"),
    "activity": ("Activity", "Rodzaj działalności"),
    "required": ("Required", "Wpłata wymagana"),
    "securities": ("Securities counted", "Zaliczone papiery wartościowe"),
    "eur": ("EUR counted", "Zaliczone EUR"),
    "cash": ("Cash", "Środki pieniężne"),
    "pay": ("To pay", "Do zapłaty"),
    "refund": ("To refund", "Do zwrotu"),
    "deadline": ("Deadline", "Termin"),
    "used": ("Used in a default", "Wykorzystano"),
    "incoming": ("Being debited", "W trakcie pobierania"),
    "outgoing": ("Of which sent", "W tym wysłano"),
    "to_raise": ("To raise", "Niedobór"),
    "due": ("Due", "Do zapłaty"),
    "refundable": ("Refundable", "Do zwrotu"),
    "reserve": ("Reserve share", "Udział w zasobie rezerwowym"),
    "asset": ("Asset", "Aktywa"),
    "quantity": ("Quantity", "Ilość"),
    "pending": ("Being withdrawn", "W trakcie wycofania"),
    "market_value": ("Market value, PLN", "Wartość rynkowa, PLN"),
    "value": ("After haircut, PLN", "Wartość uznawana, PLN"),
    "date": ("Date", "Data"),
    "entry": ("Entry", "Zapis"),
    "what": ("Movement", "Operacja"),
    "ref": ("Reference", "Referencja"),
    "amount": ("Amount", "Kwota lub ilość"),
    "balance": ("Balance", "Saldo"),
    "kind": ("What for", "Tytuł"),
    "gross": ("Gross", "Brutto"),
    "tax": ("Tax", "Podatek"),
    "net": ("Net", "Netto"),
    # Debts
    "kind:first": ("First contribution", "Pierwsza wpłata"),
    "kind:supplementary": ("Supplementary contribution", "Wpłata uzupełniająca"),
    "kind:replacement": ("Replacement contribution", "Wpłata odtworzeniowa"),
    "kind:additional": ("Additional contribution", "Wpłata dodatkowa"),
    "kind:to-raise": ("To raise", "Niedobór"),
    "kind:loan": ("Loan or advance", "Pożyczka lub wykorzystanie funduszu"),
    "kind:substitution": ("Substitution", "Zastąpienie aktywów"),
    "kind:overpaid": ("Paid in error", "Wypłata omyłkowa"),
    "kind:fee": ("Late fee", "Opłata za opóźnienie"),
    # What else a transfer nets
    "kind:contribution": ("Contribution", "Wpłata do funduszu"),
    "kind:refund": ("Refund", "Zwrot"),
    "kind:coupon": ("Coupon or redemption", "Odsetki od obligacji lub wykup"),
    "kind:payout": ("Payout", "Wypłata z zasobu rezerwowego"),
    "kind:exit": ("Exit settled", "Rozliczenie po ustaniu uczestnictwa"),
    "kind:recovery": ("Recovery", "Odzyskane środki"),
    "kind:suspense": ("Return of a payment", "Zwrot wpłaty"),
    "kind:tax": ("Tax", "Podatek"),
    # A statement's accounts
    "account:coupons": ("Coupons", "Odsetki od obligacji"),
    "account:payouts": ("Payouts", "Wypłaty z zasobu rezerwowego"),
    "account:collateral": ("Contribution", "Wpłata do funduszu"),
    "account:reserve": ("Reserve share", "Udział w zasobie rezerwowym"),
    "account:additional": ("Additional contributions", "Wpłaty dodatkowe"),
    "account:loan": ("Loans", "Pożyczki"),
    # Its movements, by command
    "do:opening": ("Opening balance", "Saldo początkowe"),
    "do:closing": ("Closing balance", "Saldo końcowe"),
    "do:other": ("Other movement", "Inna operacja"),
    "do:move-in": ("Brought forward", "Bilans otwarcia"),
    "do:move-in-holding": ("Brought forward", "Bilans otwarcia"),
    "do:pay": ("Payment", "Wpłata"),
    "do:assign-suspense": ("Payment", "Wpłata"),
    "do:refund": ("Refund", "Zwrot"),
    "do:deposit": ("Securities deposited", "Wniesienie papierów wartościowych"),
    "do:settle-withdrawal": ("Securities withdrawn", "Wycofanie papierów wartościowych"),
    "do:return-security": ("Securities returned", "Zwrot papierów wartościowych"),
    "do:record-coupon": ("Coupon", "Odsetki od obligacji"),
    "do:record-redemption": ("Redemption", "Wykup"),
    "do:reverse": ("Reversal", "Storno"),
    "do:record-income": ("Income", "Przychody funduszu"),
    "do:pay-out-reserve": ("Payout", "Wypłata z zasobu rezerwowego"),
    "do:apply-reserve": ("Reserve share applied", "Zaliczenie udziału w zasobie rezerwowym"),
    "do:declare-default": ("Default declared", "Stwierdzenie niewypłacalności"),
    "do:cover-loss": ("Loss covered", "Pokrycie straty"),
    "do:close-default": ("Default closed", "Zamknięcie niewypłacalności"),
    "do:sell": ("Sale", "Sprzedaż"),
    "do:substitute": ("Substitution", "Zastąpienie środkami pieniężnymi"),
    "do:recover": ("Recovery", "Odzyskanie środków"),
    "do:grant-loan": ("Loan", "Pożyczka"),
    "do:use-fund": ("Use of the fund", "Wykorzystanie funduszu"),
    "do:repay": ("Repayment", "Spłata"),
    "do:terminate": ("Termination", "Ustanie uczestnictwa"),
    "do:settle-exit": ("Exit settled", "Rozliczenie po ustaniu uczestnictwa"),
    "do:merge": ("Takeover", "Przejęcie"),
}


class Language(NamedTuple):
    code: str
    words: Mapping[str, str]
    marks: str  # between thousands, and before decimals
    day_format: str

    def say(self, key: str, **figures: object) -> str:
        return self.words[key].format(**figures)

    def number(self, amount: Decimal, places: int = 2) -> str:
        return f"{amount:,.{places}f}".translate(str.maketrans(",.", self.marks))

    def day(self, day: date) -> str:
        return day.strftime(self.day_format)

    def moment(self, moment: str) -> str:
        """From 2024-03-05T08:30."""
        return f"{self.day(date.fromisoformat(moment[:10]))} {moment[11:16]}"


LANGUAGES = {
    "en": Language("en", {key: english for key, (english, _) in _WORDS.items()}, ",.", "%Y-%m-%d"),
    "pl": Language("pl", {key: polish for key, (_, polish) in _WORDS.items()}, "\xa0,", "%d.%m.%Y"),
}
