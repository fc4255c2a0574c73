# The bracket. Whatever the search hands over, it stays true: a law or a multiplier that does not
# meet the terms below is turned down.
#
#     lower = I(p)                                              for a feasible law p
#     upper = max over s of D(s) - penalty(s) + multiplier . budget
#                 for the output of any law, and no negative multiplier on an inequality

from libc.float cimport DBL_EPSILON
from libc.math cimport INFINITY, fabs
from libc.string cimport memcmp

from oic._kernel.runtime cimport Array, Sum, accumulate, sum_of, to_array

# Masses that were divided by their sum add up to 1 within this.
cdef double NORMALISED = 2 * DBL_EPSILON
# The scan resolves no less than this share of the rounding, so that it always ends.
cdef double FINEST_SCAN = 0.1


cdef class Witness(Buffers):
    """A law, without its levels of no mass."""

    cdef int keep(self, Alphabet atoms, const double* mass) except -1 nogil:
        cdef ptrdiff_t i
        self.reserve(&self.level, atoms.size)
        self.reserve(&self.mass, atoms.size)
        self.size = 0
        for i in range(atoms.size):
            if mass[i] > 0:
                self.level[self.size], self.mass[self.size] = atoms.level[i], mass[i]
                self.size += 1
        return 0

    cdef int copy_from(self, Witness other) except -1:
        self.size = other.size
        self.copy(&self.level, other.level, other.size)
        return self.copy(&self.mass, other.mass, other.size)

    cdef tuple arrays(self):
        return to_array(self.level, self.size), to_array(self.mass, self.size)


cdef class Certificate(Buffers):
    """Keeps the best bracket of all that it is offered: `examine` a law, then bound either end."""

    def __init__(self, Problem problem):
        self.problem = problem
        self.lower, self.upper = -INFINITY, INFINITY
        self.input, self.dual = Witness(), Witness()
        self.atoms, self.field, self.scan = Alphabet(problem), Field(problem), Scan(problem)
        self.penalty, self.best_penalty = Penalty(problem.limits), Penalty(problem.limits)
        self.zeros(&self.multiplier, problem.limits.count)
        self.reserve(&self.spent, problem.limits.count)

    def offer(self, levels, masses, multipliers, double resolution=0):
        """Try a law and multipliers for both ends, from Python."""
        cdef Array level = Array(levels), mass = Array(masses), multiplier = Array(multipliers)
        if level.size != mass.size or multiplier.size != self.problem.limits.count:
            raise ValueError("give a mass for each level, and a multiplier for each limit")
        self.examine(level.size, level.data, mass.data)
        self.bound_above(multiplier.data, resolution)
        self.bound_below(self.lower)

    def peaks(self, double resolution):
        """The levels and values of the last offer's smooth peaks, and its maximum."""
        self.scan.run(self.field, self.penalty, -INFINITY, -INFINITY, resolution)
        return (to_array(self.scan.level, self.scan.count),
                to_array(self.scan.value, self.scan.count), self.scan.maximum)

    def witnesses(self):
        """The input and the dual law, each as (levels, masses), and stop-loss multipliers."""
        return (self.input.arrays(), self.dual.arrays(),
                self.problem.limits.for_stop_losses(self.multiplier))

    cdef int examine(self, ptrdiff_t size, const double* level, const double* mass) except -1 nogil:
        """Find a law's divergence and information. Return whether it is a law on the inputs."""
        cdef Sum information = Sum(0, 0)
        cdef ptrdiff_t i
        self.has_law = self._is_law(size, level, mass)
        if not self.has_law:
            return False
        if self.problem.continuous:
            self.atoms.take(size, level)
        self.copy(&self.mass, mass, size)
        self.reserve(&self.divergence, size)
        self.field.follow(self.atoms, mass)
        self.field.evaluate(self.atoms, self.divergence)
        for i in range(size):
            accumulate(&information, mass[i] * self.divergence[i])
        self.information = accumulate(&information, 0)
        self.rounding = _field_allowance(self.atoms, mass, self.information)
        if self.problem.continuous:
            self.rounding += _range_allowance(self.atoms, mass, self.field)
        self.has_law = fabs(self.information) + self.rounding < INFINITY
        return self.has_law

    cdef bint _is_law(self, ptrdiff_t size, const double* level, const double* mass) noexcept nogil:
        cdef const double* corner = self.problem.limits.corner
        cdef ptrdiff_t i
        if self.problem.continuous:
            if not (size and corner[0] <= level[0]
                    and level[size - 1] <= corner[self.problem.limits.pieces]):
                return False
        elif (size != self.problem.given_count
              or memcmp(level, self.problem.given_level, size * sizeof(double))):
            return False
        for i in range(size):
            if not (mass[i] >= 0 and (i == 0 or level[i - 1] < level[i])):
                return False
        return fabs(sum_of(mass, size) - 1) <= NORMALISED

    cdef int bound_above(self, const double* multiplier, double resolution) except -1 nogil:
        """Try the law with these multipliers for the upper end, which is found to `resolution`."""
        cdef ptrdiff_t i, k, count = self.problem.limits.count
        cdef double highest = -INFINITY, bound
        if not self.has_law:
            return 0
        for k in range(count):
            if not fabs(multiplier[k]) < INFINITY or (
                    multiplier[k] < 0 and is_inequality(self.problem.limits, k)):
                return 0
        self.penalty.charge(multiplier)
        for i in range(self.atoms.size):
            bound = self.divergence[i] - penalty_of(self.penalty, self.atoms, i)
            if not bound < INFINITY:
                return 0
            highest = max(highest, bound)
        if self.problem.continuous:
            self.scan.run(self.field, self.penalty, highest, highest,
                          resolution if resolution > FINEST_SCAN * self.rounding
                          else FINEST_SCAN * self.rounding)
            highest = self.scan.maximum
        bound = highest + self.penalty.priced_budget + self._allowance(multiplier, self.penalty)
        if bound < self.upper:
            self.upper = bound
            self.dual.keep(self.atoms, self.mass)
            self.copy(&self.multiplier, multiplier, count)
            self.best_penalty.charge(multiplier)
        return 0

    cdef int bound_below(self, double least) except -1 nogil:
        """Make the law the input if it is feasible and proves more than `least`. Return whether.

        The upper end must come first, as its multipliers put a price on rounding.
        """
        cdef ptrdiff_t k
        if not (self.has_law and self.upper < INFINITY):
            return False
        self.atoms.spend(self.mass, self.spent)
        for k in range(self.problem.limits.count):
            if not self.problem.limits.is_met(k, self.spent[k]):
                return False
        cdef double bound = self.information - self._allowance(self.multiplier, self.best_penalty)
        if not bound > least:
            return False
        self.lower = bound
        self.input.keep(self.atoms, self.mass)
        return True

    cdef int take_input(self, Certificate other) except -1:
        self._require_same_problem(other)
        self.lower = other.lower
        self.input.copy_from(other.input)
        return 0

    cdef int take_dual(self, Certificate other) except -1:
        self._require_same_problem(other)
        self.upper = other.upper
        self.dual.copy_from(other.dual)
        self.copy(&self.multiplier, other.multiplier, self.problem.limits.count)
        self.best_penalty.charge(self.multiplier)
        return 0

    cdef int _require_same_problem(self, Certificate other) except -1:
        if other.problem is not self.problem:
            raise ValueError("a bracket holds for its own problem only")
        return 0

    cdef double _allowance(self, const double* multiplier, Penalty penalty) noexcept nogil:
        cdef double allowance = self.rounding + _budget_allowance(self.problem.limits, multiplier)
        if not self.problem.continuous:
            allowance += _level_allowance(self.atoms, self.mass, penalty)
        return allowance
