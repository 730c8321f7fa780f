"""Which method a polytope of a given size gets, and what it costs. No solver is imported here."""

MOST_ENTRIES = 50_000_000  # constraints times items
DAQP_ITEMS = 300  # daqp's time is cubic in the items
SIMPLEX_ITEMS = 1_000  # up to here, HiGHS chooses between tied points
_DENSE_ITEMS = 2_000
_FEW_CONSTRAINTS = 10


def projects_by_prices(constraints: int, items: int) -> bool:
    """Whether to project through the dual, and not with daqp."""
    return items > _DENSE_ITEMS or (items > DAQP_ITEMS and 2 * constraints <= items)


def maximises_by_prices(constraints: int, items: int) -> bool:
    """Whether the linear oracle goes through the dual, and not to HiGHS."""
    return items > SIMPLEX_ITEMS and constraints <= _FEW_CONSTRAINTS


def polytope_bytes(constraints: int, items: int) -> int:
    """A rough peak for one process: copies of the matrix, HiGHS's model, and the square arrays."""
    side = constraints if projects_by_prices(constraints, items) else items
    return 150 * constraints * items + 500 * items + 40 * side**2


def oracle_seconds(constraints: int, items: int) -> float:
    """The order of magnitude of one projection or linear oracle call, on one core."""
    if not projects_by_prices(constraints, items):
        return 1e-4 + 2e-9 * items**2 * (items + constraints)
    return 5e-4 + 1e-7 * items * constraints + 1e-9 * constraints**3
