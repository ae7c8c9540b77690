"""`fundbook run`: the ordinary day from a drop folder, and a question to a person on an odd one."""

from fundbook.daily.day import run_day
from fundbook.daily.steps import Outcome

__all__ = ["Outcome", "run_day"]
