"""The firms and securities of both stories. None of them exists."""

from stdnum import iban

NAMES = {
    "ALFA": "Alfa Demo Bank",
    "BETA": "Beta Demo Bank",
    "GAMMA": "Gamma Demo Brokers",
    "DELTA": "Delta Demo Securities",
    "EPSILON": "Epsilon Demo Bank International",
    "ZETA": "Zeta Demo Markets",
    "THETA": "Theta Demo Brokers",
    "IOTA": "Iota Demo Trading",
    "KAPPA": "Kappa Demo Capital",
    "LAMBDA": "Lambda Demo Brokers",
    "SIGMA": "Sigma Demo Securities",
    "OMEGA": "Omega Demo Trading",
}
DEFAULTER, LEAVER, NEWCOMER, NON_RESIDENT = "OMEGA", "LAMBDA", "SIGMA", "EPSILON"
AFFILIATES = ("ALFA", "DELTA")

LONG_BOND, MEDIUM_BOND, SHORT_BOND, EURO_BOND = "PLDEMOTB0013", "PLDEMOTB0021", "PLDEMOTB0039", "DEDEMOEU0010"
# Usual prices, in hundredths: of a percent for bonds, of a złoty for shares.
TREASURIES = {LONG_BOND: 9_640, MEDIUM_BOND: 10_115, SHORT_BOND: 9_985}
SHARES = {"PLDEMOSH0018": 4_815, "PLDEMOSH0026": 12_460, "PLDEMOSH0034": 2_130, "PLDEMOSH0042": 7_725}


def profile(member: str) -> dict[str, str | bool | None]:
    return {
        "member": member,
        "name": NAMES[member],
        "resident": member != NON_RESIDENT,
        "group": "Alfa group" if member in AFFILIATES else None,
    }


def account_of(holder: str) -> str:
    """A well-formed IBAN with a made-up bank number."""
    number = f"99900000{[*NAMES, 'fund'].index(holder) + 1:016}"
    return f"PL{iban.calc_check_digits(f'PL00{number}')}{number}"
