"""A whole solve: which method runs, from where, and what is tried if it fails."""

from libc.math cimport INFINITY, floor, log10
from libc.stddef cimport ptrdiff_t

from oic._core cimport BlahutArimoto
from oic._kernel.certify cimport Certificate, Limits, Problem
from oic._kernel.runtime cimport Watch
from oic._kernel.search cimport InteriorPoint, Offers, Polisher, Seed

# Before Newton's method, Blahut-Arimoto only has to find the law's rough shape and multipliers.
cdef ptrdiff_t FIRST_STEPS = 2
cdef double FIRST_TOLERANCE = 1e-2
cdef ptrdiff_t FIRST_TILTS = 30
# A warm start, or a second try for a clean law, gets so many steps.
cdef ptrdiff_t EXTRA_STEPS = 40
# Newton's method aims at 10^-digits, for a whole number of digits in this range.
cdef int FEWEST_DIGITS = 1
cdef int MOST_DIGITS = 10


cdef class _Attempt:
    """One run of the default method, with a certificate of its own."""

    cdef Offers offers
    cdef Certificate certificate
    cdef BlahutArimoto first
    cdef InteriorPoint newton
    cdef Polisher polisher
    cdef bint clean

    def __init__(self, Problem problem, int digits, double smallest_gap, Seed seed, Watch watch):
        self.offers = Offers(problem, 10.0 ** -digits, smallest_gap)
        self.certificate = self.offers.certificate
        self.first = BlahutArimoto(self.offers, watch)
        self.newton = InteriorPoint(self.offers, seed, watch)
        self.polisher = Polisher(problem, self.offers, watch)

    cdef ptrdiff_t steps(self) noexcept nogil:
        return self.first.steps + self.newton.steps

    cdef int run(self, ptrdiff_t max_steps, Offers judge) except -1:
        """Search. Then clean the law up, if that keeps the bracket of `judge` closed."""
        with nogil:
            self.first.watch.spend(self.certificate.problem.grid.cells + self.offers.limits.count)
            if not self._from_seed(max_steps):
                self._from_cold(max_steps)
            if judge.is_closed() and 0 < self.newton.iterate.gap < INFINITY:
                self.clean = self.polisher.run(self.newton.iterate, judge.least_lower())
        return 0

    cdef int _from_seed(self, ptrdiff_t max_steps) except -1 nogil:
        return (self.newton.seed.is_near(self.certificate.problem)
                and self.newton.from_seed(min(EXTRA_STEPS, max_steps // 2)))

    cdef int _from_cold(self, ptrdiff_t max_steps) except -1 nogil:
        self.first.start()
        for _ in range(min(FIRST_STEPS, max_steps - self.steps())):
            self.first.step(FIRST_TOLERANCE, FIRST_TILTS)
        if self.steps() < max_steps:
            self.newton.from_law(self.first.alphabet, self.first.tilt.mass, self.first.multiplier,
                                 max_steps - self.steps())
        # Whatever became of Newton's method, the first law gives a true bracket.
        return self.certificate.lower == -INFINITY and self.first.offer()


cdef class Solver:
    """Solves one channel at any amplitude, starting from its last answer where that is near."""

    cdef Limits limits
    cdef object levels
    cdef double tolerance
    cdef double smallest_gap
    cdef bint use_newton
    cdef ptrdiff_t max_steps
    cdef Watch watch
    cdef Seed seed
    cdef ptrdiff_t steps

    def __init__(self, Limits limits, levels, double tolerance, double smallest_gap,
                 bint use_newton, ptrdiff_t max_steps, stop):
        self.limits, self.levels = limits, levels
        self.tolerance, self.smallest_gap = tolerance, smallest_gap
        self.use_newton, self.max_steps = use_newton, max_steps
        self.watch, self.seed = Watch(stop), Seed()

    def solve(self, double amplitude):
        """Return lower, upper, the input, the dual law, its multipliers and the steps taken."""
        cdef Problem problem = Problem(self.limits, amplitude, self.levels)
        self.steps = 0
        cdef Certificate best = (self._with_newton(problem) if self.use_newton
                                 else self._blahut_arimoto(problem))
        return (best.lower, best.upper, *best.witnesses(), self.steps)

    cdef Certificate _blahut_arimoto(self, Problem problem):
        cdef BlahutArimoto method = BlahutArimoto(
            Offers(problem, self.tolerance, self.smallest_gap), self.watch)
        with nogil:
            self.watch.spend(problem.grid.cells + self.limits.count)
            method.converge(self.max_steps)
        self.steps = method.steps
        return method.certificate

    cdef Certificate _with_newton(self, Problem problem):
        # Tolerances in one decade share a run, so that chance cannot put them out of order.
        cdef int digits = -<int>floor(log10(self.tolerance) + 1e-12)
        cdef _Attempt other, main = _Attempt(problem, digits, self.smallest_gap, self.seed,
                                             self.watch)
        cdef Certificate best = main.certificate
        main.run(self.max_steps, main.offers)
        self.steps = main.steps()

        # Two atoms that are about to merge look like one until the gap is much smaller.
        if (main.offers.is_closed() and not main.clean and digits < MOST_DIGITS
                and self.steps + EXTRA_STEPS <= self.max_steps):
            other = _Attempt(problem, MOST_DIGITS, self.smallest_gap, Seed(), self.watch)
            other.run(EXTRA_STEPS, main.offers)
            self.steps += other.steps()
            if other.clean:
                best.take_input(other.certificate)

        # After a stall, do as well as any looser tolerance would have done.
        for digits in range(digits - 1, FEWEST_DIGITS - 1, -1):
            if main.offers.is_closed() or self.steps >= self.max_steps:
                break
            other = _Attempt(problem, digits, self.smallest_gap, Seed(), self.watch)
            other.run(self.max_steps - self.steps, other.offers)
            self.steps += other.steps()
            if other.certificate.lower > best.lower:
                best.take_input(other.certificate)
            if other.certificate.upper < best.upper:
                best.take_dual(other.certificate)
        return best
