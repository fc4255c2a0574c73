# How far rounding can have moved an end of the bracket. These are estimates with a margin: the
# tests measure the errors in 36-digit arithmetic, on the worst laws, and find them smaller.

from libc.float cimport DBL_EPSILON
from libc.math cimport fabs

# The error of the field, from rounding and quadrature, as a share of the terms that cancel in it.
cdef double FIELD_ERROR = 12 * DBL_EPSILON
# The size of log q where q is largest, which sets the least error of D unless the grid is faint.
cdef double LOG_OUTPUT_SIZE = 5
# The error of a knot, a position or a budget, as a share of its size.
cdef double DATA_ERROR = 4 * DBL_EPSILON


cdef double _field_allowance(Alphabet atoms, const double* mass, double information) noexcept nogil:
    cdef double cancelled = fabs(information)
    cdef ptrdiff_t i
    if not atoms.problem.grid.faint:
        return FIELD_ERROR * (cancelled + LOG_OUTPUT_SIZE)
    for i in range(atoms.size):
        cancelled += mass[i] * atoms.offset[i] ** 2
    return FIELD_ERROR * cancelled


cdef double _budget_allowance(Limits limits, const double* multiplier) noexcept nogil:
    """The rounding of the budgets, and of what is spent of them, at the multipliers' prices."""
    cdef double priced = 0
    cdef ptrdiff_t k
    for k in range(limits.count):
        priced += fabs(multiplier[k]) * scale_of(limits, k)
    return DATA_ERROR * priced


cdef inline double _inexact_size(double level) noexcept nogil:
    """The ends of [0, 1] are exact, and any other knot is a rounded sum."""
    return level if level < 1 else 0


cdef double _range_allowance(Alphabet atoms, const double* mass, Field field) noexcept nogil:
    """For the continuous input: the effect of moving each atom as far as its corners can be off.

    Moving them all alike has no effect, so each is measured from the origin.
    """
    cdef const double* corner = atoms.problem.limits.corner
    cdef ptrdiff_t i, piece, origin = atoms.problem.limits.origin_corner
    cdef double total = 0, along, low, high, base = _inexact_size(corner[origin])
    for i in range(atoms.size):
        piece = atoms.piece[i]
        low = 0 if piece == origin else max(_inexact_size(corner[piece]), base)
        high = 0 if piece + 1 == origin else max(_inexact_size(corner[piece + 1]), base)
        along = (atoms.level[i] - corner[piece]) / (corner[piece + 1] - corner[piece])
        total += (mass[i] * fabs(divergence_at(field, atoms, i).slope)
                  * max(low + along * (high - low), fabs(atoms.level[i] - corner[origin])))
    return DATA_ERROR * total * atoms.problem.amplitude


cdef double _level_allowance(Alphabet atoms, const double* mass, Penalty penalty) noexcept nogil:
    """For given levels: the price of moving each as far as a knot beside it can be off."""
    cdef const double* corner = atoms.problem.limits.corner
    cdef double total = 0, slope, level
    cdef ptrdiff_t i, piece
    if atoms.problem.limits.pieces == 1 and corner[0] == 0 and corner[1] == 1:
        return 0
    for i in range(atoms.size):
        piece, level = atoms.piece[i], atoms.level[i]
        slope = fabs(penalty.slope_on(piece))
        if piece and level == corner[piece]:
            slope = max(slope, fabs(penalty.slope_on(piece - 1)))
        total += mass[i] * slope * _inexact_size(level)
    return DATA_ERROR * total
