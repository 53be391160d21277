"""Why a solver declines a problem. Messages are written for the planner and name the remedy."""


class Unsolvable(Exception):
    """The problem has no answer that this solver can stand behind."""

    code = "unsolvable"


class TooLarge(Unsolvable):
    """The work or memory would pass a stated limit. Raised before the work starts."""

    code = "limit_exceeded"
