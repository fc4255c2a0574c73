# The alphabet and the law that a cold search starts from.

from libc.math cimport ceil

from oic._kernel.runtime cimport normalise

# The spacing in deviations. A coarser one is cheaper a step, but then the zone that needs refining
# creeps inward from the ends for many steps. Tight gaps need a finer one.
cdef double SPACING = 0.85
cdef double TIGHT_SPACING = 0.7
cdef double TIGHT_TOLERANCE = 0.99e-7
cdef double FEWEST_INTERVALS = 4
# Levels further apart than half this many deviations hardly compete for the output.
cdef double WIDEST_SHARE = 8


cdef double level_spacing(Problem problem, Goal goal) noexcept nogil:
    return min(TIGHT_SPACING if goal.tolerance < TIGHT_TOLERANCE else SPACING,
               problem.grid.span / FEWEST_INTERVALS)


cdef int quantise(Alphabet alphabet, double spacing) except -1 nogil:
    """Take every corner, and even steps of at most `spacing` deviations between them."""
    cdef const double* corner = alphabet.problem.limits.corner
    cdef ptrdiff_t piece, step, steps, size = 0, pieces = alphabet.problem.limits.pieces
    cdef double width, level
    alphabet.resize(<ptrdiff_t>(alphabet.problem.grid.span / spacing) + pieces + 2)
    for piece in range(pieces):
        width = corner[piece + 1] - corner[piece]
        steps = <ptrdiff_t>ceil(width * alphabet.problem.amplitude / spacing)
        for step in range(steps):
            level = corner[piece] + width * step / steps
            # A piece can be too narrow to hold that many numbers.
            if step == 0 or alphabet.level[size - 1] < level < corner[piece + 1]:
                alphabet.level[size] = level
                size += 1
    alphabet.level[size] = corner[pieces]
    alphabet.resize(size + 1)
    alphabet.place()
    return 0


cdef void fill_evenly(Alphabet alphabet, double* mass) noexcept nogil:
    """Give each level mass in proportion to the width that is nearest to it."""
    cdef ptrdiff_t i, last = alphabet.size - 1
    cdef double widest = WIDEST_SHARE / alphabet.problem.amplitude
    for i in range(alphabet.size):
        mass[i] = min(alphabet.level[min(i + 1, last)] - alphabet.level[max(i - 1, 0)], widest)
    normalise(mass, alphabet.size)
