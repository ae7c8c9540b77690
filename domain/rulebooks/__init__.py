"""A rulebook is a value, chosen once for a book. Everything in which the two differ is in their files."""

from domain.rulebooks.kdpw_2010 import KDPW_2010
from domain.rulebooks.kdpw_ccp import CCP

RULEBOOKS = {rulebook.name: rulebook for rulebook in (CCP, KDPW_2010)}
