"""`fundbook run`: the ordinary day from a drop folder, and a question to a person on an odd one."""

from fundbook.daily.day import run_day
from fundbook.daily.handed_in import hand_in
from fundbook.daily.steps import Outcome

__all__ = ["Outcome", "hand_in", "run_day"]
