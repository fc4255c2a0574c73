# The alphabet and the law that a cold search starts from.

from libc.math cimport ceil

from oic._kernel.certify cimport piece_of
from oic._kernel.runtime cimport normalise

# The spacing in deviations. A coarser one is cheaper a step, but then the zone that needs refining
# creeps inward from the ends for many steps. Tight gaps need a finer one.
cdef double SPACING = 0.85
cdef double TIGHT_SPACING = 0.7
cdef double TIGHT_TOLERANCE = 0.99e-7
cdef double FEWEST_INTERVALS = 4
# A lattice level within this share of a step of a corner is left out.
cdef double CROWDED = 0.2
# Levels further apart than half this many deviations hardly compete for the output.
cdef double WIDEST_SHARE = 8


cdef double level_spacing(Problem problem, Goal goal) noexcept nogil:
    return min(TIGHT_SPACING if goal.tolerance < TIGHT_TOLERANCE else SPACING,
               problem.grid.span / FEWEST_INTERVALS)


cdef int quantise(Alphabet alphabet, double spacing) except -1 nogil:
    """Take every corner, and steps of at most `spacing` deviations between them. Next to a seam
    the steps go on with the lattice beyond it."""
    cdef const double* corner = alphabet.problem.limits.corner
    cdef const Window* window
    cdef ptrdiff_t index, piece = 0, pieces = alphabet.problem.limits.pieces
    cdef double low, high, step = spacing / alphabet.problem.amplitude
    alphabet.resize(<ptrdiff_t>(alphabet.problem.grid.span / spacing) + pieces
                    + 3 * alphabet.problem.windows)
    alphabet.size = 0
    for index in range(alphabet.problem.windows):
        window = alphabet.problem.window + index
        low = window.low
        while low < window.high:
            piece = piece_of(alphabet.problem.limits, low, piece)
            high = min(corner[piece + 1], window.high)
            if low > corner[piece]:
                _append_steps(alphabet, low, high, low, step, ceil((high - low) / step - CROWDED))
            elif high < corner[piece + 1]:
                _append_steps(alphabet, low, high, high, step, ceil((high - low) / step - CROWDED))
            else:
                _append_steps(alphabet, low, high, low, (high - low) / ceil((high - low) / step),
                              ceil((high - low) / step))
            low = high
        alphabet.level[alphabet.size] = window.high
        alphabet.size += 1
    alphabet.resize(alphabet.size)
    alphabet.place()
    return 0


cdef void _append_steps(Alphabet alphabet, double low, double high, double fixed, double step,
                        double steps) noexcept nogil:
    """`low`, and steps - 1 levels before `high`, at whole steps from the end that is `fixed`."""
    cdef ptrdiff_t k
    cdef double level
    alphabet.level[alphabet.size] = low
    alphabet.size += 1
    for k in range(1, <ptrdiff_t>steps):
        level = low + k * step if fixed == low else high - (steps - k) * step
        # A piece can be too narrow to hold that many numbers.
        if alphabet.level[alphabet.size - 1] < level < high:
            alphabet.level[alphabet.size] = level
            alphabet.size += 1


cdef void fill_evenly(Alphabet alphabet, double* mass) noexcept nogil:
    """Give each level mass in proportion to the width that is nearest to it. The ends of a
    continuous range get the extra mass that they have at high SNR."""
    cdef ptrdiff_t i, last = alphabet.size - 1
    cdef double widest = WIDEST_SHARE / alphabet.problem.amplitude
    for i in range(alphabet.size):
        mass[i] = min(alphabet.level[min(i + 1, last)] - alphabet.level[max(i - 1, 0)], widest)
    if alphabet.problem.continuous:
        mass[0] += 2 * END_MASS / alphabet.problem.amplitude
        mass[last] += 2 * END_MASS / alphabet.problem.amplitude
    normalise(mass, alphabet.size)
