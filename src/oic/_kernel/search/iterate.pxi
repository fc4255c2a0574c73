# A point of the primal-dual interior-point method. The optimum has
#
#     p W = exp(u),   z = w + penalty - D(u),   spent + s = budget,   p z = 0,   lambda s = 0.
#
# u is an unknown of its own, so that moving mass between levels leaves every slack as it is.

from libc.math cimport fabs
from libc.string cimport memcpy

from oic._kernel.certify cimport divergence_at, penalty_of

# A new level's product mass * slack is at least this share of the average.
cdef double NEW_PRODUCT = 0.2


cdef class Support(Buffers):
    """Ascending levels, each with a mass and a slack: the makings of an iterate."""

    cdef int clear(self, ptrdiff_t capacity) except -1 nogil:
        self.size = 0
        self.reserve(&self.level, capacity)
        self.reserve(&self.mass, capacity)
        return self.reserve(&self.slack, capacity)

    cdef void append(self, double level, double mass, double slack) noexcept nogil:
        self.level[self.size], self.mass[self.size], self.slack[self.size] = level, mass, slack
        self.size += 1


cdef class Iterate(Buffers):
    """A function in start.pxi sets it, and then only `Newton.step` and `add_levels` change it."""

    def __init__(self, Problem problem):
        self.problem, self.limits = problem, problem.limits
        self.alphabet, self.field = Alphabet(problem), CoarseField(problem)
        self.penalty = Penalty(self.limits)
        self.reserve(&self.log_output, self.field.samples)
        self.reserve(&self.multiplier, self.limits.count)
        self.reserve(&self.spare, self.limits.count)
        self.reserve(&self.spent, self.limits.count)
        self.reserve(&self.least_spent, self.limits.count)

    cdef int fit_alphabet(self) except -1 nogil:
        self.reserve(&self.mass, self.alphabet.size)
        self.reserve(&self.slack, self.alphabet.size)
        return self.reserve(&self.depth, self.alphabet.size)

    cdef void follow(self, Positions atoms, const double* mass) noexcept nogil:
        """Set u to the log output of this law, and the field to its divergence."""
        self.field.follow(atoms, mass)
        memcpy(self.log_output, self.field.logs, self.field.samples * sizeof(double))

    cdef void refresh(self) noexcept nogil:
        """Derive the field and the penalty."""
        self.field.expand(self.log_output)
        self.penalty.charge(self.multiplier)

    cdef void measure_depths(self) noexcept nogil:
        cdef ptrdiff_t i
        self.field.evaluate(self.alphabet, self.depth)
        for i in range(self.alphabet.size):
            self.depth[i] = (self.water_level - self.depth[i]
                             + penalty_of(self.penalty, self.alphabet, i))

    cdef void measure_gap(self) noexcept nogil:
        cdef ptrdiff_t i, k
        cdef double gap = 0
        for i in range(self.alphabet.size):
            gap += self.mass[i] * self.slack[i]
        for k in range(self.limits.count):
            gap += self.multiplier[k] * self.spare[k]
        self.gap = gap

    cdef double mean_product(self) noexcept nogil:
        return self.gap / (self.alphabet.size + self.limits.count)

    cdef double dual_objective(self) noexcept nogil:
        """The capacity, to within about the gap."""
        return self.water_level + self.penalty.priced_budget

    cdef Jet lagrangian_at(self, ptrdiff_t i) noexcept nogil:
        """D - penalty at a level between corners, with its slope and curvature per deviation."""
        cdef Jet at = divergence_at(self.field, self.alphabet, i)
        at.value -= penalty_of(self.penalty, self.alphabet, i)
        at.slope -= self.penalty.slope_on(self.alphabet.piece[i]) / self.problem.amplitude
        return at

    cdef int share_mass(self, Refiner refiner) except -1 nogil:
        """Give the levels that were just inserted some mass, and a slack of 0."""
        self.fit_alphabet()
        refiner.lend_mass(self.mass)
        refiner.open_slots(self.slack, 1)
        return 0

    cdef int add_levels(self, Refiner refiner) except -1 nogil:
        """Take in the levels that were just inserted, and stay interior."""
        cdef ptrdiff_t new, i
        self.share_mass(refiner)
        for new in range(refiner.added):
            i = refiner.slot[new]
            self.slack[i] = max(fabs(self.water_level - self.lagrangian_at(i).value),
                                NEW_PRODUCT * self.mean_product() / self.mass[i])
        return 0
