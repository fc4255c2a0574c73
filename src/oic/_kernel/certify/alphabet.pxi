# The problem at one noise level, and where a list of levels lies in it.

cdef inline double _step_between(double lower, double higher, double amplitude) noexcept nogil:
    """Given levels that are out of each other's reach are as good as any distance apart."""
    return min((higher - lower) * amplitude, OUT_OF_REACH)


cdef class Problem(Buffers):
    """Fixed data: the limits, the range of S in noise deviations, and any given `levels`."""

    def __init__(self, Limits limits, double amplitude, levels=None):
        cdef double lowest = 0, highest = 0, zero
        cdef ptrdiff_t i
        self.limits, self.amplitude, self.continuous = limits, amplitude, levels is None
        if self.continuous:
            zero = limits.corner[limits.origin_corner]
            lowest = position_of(self, limits.corner[0])
            highest = position_of(self, limits.corner[limits.pieces])
        else:
            self.given_count = self.adopt(&self.given_level, levels)
            zero = self.given_level[0]
            for i in range(1, self.given_count):
                highest += _step_between(self.given_level[i - 1], self.given_level[i], amplitude)
        # Where the mean is free, it is at most this, and at low SNR no further than the middle.
        cdef double mean = (limits.corner[limits.origin_corner] - zero
                            + limits.budget[0] / limits.cost_slope(0)) * amplitude
        cdef double typical = mean if limits.equal else min(mean, 0.5 * (lowest + highest))
        self.grid = make_grid(lowest, highest, typical)


cdef class Alphabet(Positions):
    """Ascending levels. They start as the problem's given levels, if it has any."""

    def __init__(self, Problem problem):
        self.problem = problem
        if not problem.continuous:
            self.take(problem.given_count, problem.given_level)

    cdef int resize(self, ptrdiff_t size) except -1 nogil:
        self.reserve(&self.level, size)
        self.reserve(&self.beyond, size)
        self.reserve_indices(&self.piece, size)
        self.reserve_indices(&self.segment, size)
        return Positions.resize(self, size)

    cdef int take(self, ptrdiff_t size, const double* level) except -1 nogil:
        self.resize(size)
        self.copy(&self.level, level, size)
        self.place()
        return 0

    cdef void place(self) noexcept nogil:
        """Derive the rest from the levels."""
        cdef const double* corner = self.problem.limits.corner
        cdef const double* anchor = self.problem.limits.anchor
        cdef ptrdiff_t i, piece = 0
        cdef double position = 0, level
        for i in range(self.size):
            level = self.level[i]
            while piece + 1 < self.problem.limits.pieces and corner[piece + 1] <= level:
                piece += 1
            self.piece[i] = piece
            if self.problem.limits.warped:
                self.segment[i] = 0
                self.beyond[i] = (self.problem.limits.corner_cost[piece] - anchor[0]
                                  + self.problem.limits.cost_slope(piece) * (level - corner[piece]))
            else:
                self.segment[i], self.beyond[i] = piece, level - anchor[piece]
            if self.problem.continuous:
                position = position_of(self.problem, level)
            elif i:
                position += _step_between(self.level[i - 1], level, self.problem.amplitude)
            self.cell[i] = locate(&self.problem.grid, position, &self.offset[i])

    cdef void spend(self, const double* mass, double* spent) noexcept nogil:
        """What a law on these levels spends of each limit."""
        self.problem.limits.spend(self.size, self.segment, self.beyond, mass, spent)
