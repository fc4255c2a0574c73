"""The constrained Blahut-Arimoto iteration, with Nesterov's momentum.

    p <- p exp(step_size * (D - penalty)) / Z

Each step finds its own multipliers, those that make the new law feasible.
"""

from libc.math cimport INFINITY, erf, log, sqrt

from oic._kernel.certify cimport penalty_of
from oic._kernel.search cimport (LOG_SMALLEST_MASS, fill_evenly, level_spacing, quantise,
                                 wanted_gap)

# Masses are held above a floor, which lets a level come back. Once the capacity is roughly known,
# the floor may cost this share of the gap.
cdef double FLOOR_SHARE = 0.2
# With momentum, a step is stable up to 4/3 of the longest that cannot overshoot.
cdef double OVERSTEP = 1.2
# A step's law misses the limits by this share of the last excess, or at least by the tolerance.
cdef double TILT_SHARE = 1e-3
cdef double TILT_TOLERANCE = 1e-13
cdef ptrdiff_t MAX_TILTS = 200
# The bracket is checked once the gap on the alphabet has fallen to one of these shares, of its
# last value or of the wanted gap, and within these numbers of steps.
cdef double CHECK_AT_FALL = 0.3
cdef double CHECK_AT_WANTED = 0.8
cdef ptrdiff_t SHORTEST_WAIT = 12
cdef ptrdiff_t LONGEST_WAIT = 64
# Down to this excess, and the wanted gap, the coarse field is good enough to find new levels.
cdef double COARSE_EXCESS = 1e-5
# A peak gets a level if it stands above the nearest by this share of either gap.
cdef double PEAK_DEPTH = 0.3


cdef class BlahutArimoto(Buffers):
    def __init__(self, Offers offers, Watch watch):
        self.offers, self.certificate, self.watch = offers, offers.certificate, watch
        self.alphabet = Alphabet(self.certificate.problem)
        self.matrix, self.refiner = Matrix(self.alphabet), Refiner(self.alphabet)
        self.tilt = LevelTilt(self.alphabet, watch)
        self.scan, self.penalty = Scan(self.alphabet.problem), Penalty(offers.limits)
        self.log_floor = LOG_SMALLEST_MASS
        self.zeros(&self.multiplier, offers.limits.count)
        # The channel shrinks every KL divergence at least by this factor, so its reciprocal is
        # a step that cannot overshoot. The plain iteration takes 1.
        cdef double span = self.alphabet.problem.grid.span
        self.step_size = OVERSTEP / min(erf(0.5 * span / sqrt(2)), 0.25 * span * span)

    cdef int start(self) except -1 nogil:
        """Begin at rest, with an even law."""
        if self.alphabet.problem.continuous:
            quantise(self.alphabet, level_spacing(self.alphabet.problem, self.offers.goal))
        self.tilt.resize()
        fill_evenly(self.alphabet, self.tilt.mass)
        self.zeros(&self.velocity, self.alphabet.size)
        return self._take_up_law()

    cdef int step(self, double tolerance, ptrdiff_t max_tilts) except -1 nogil:
        cdef ptrdiff_t i, k
        self.watch.spend(self.alphabet.size)
        self._look_ahead()

        # D_i = KL(W_i || p' W)
        self.matrix.divergences(self.ahead, self.divergence)

        # p = p' exp(step_size * (D - penalty)) / Z
        for i in range(self.alphabet.size):
            self.tilt.exponent[i] = self.log_ahead[i] + self.step_size * self.divergence[i]
        self.tilt.solve(tolerance, max_tilts)
        for k in range(self.tilt.limits.count):
            self.multiplier[k] = self.tilt.multiplier[k] / self.step_size
        self._take_step()
        self.steps += 1
        return 0

    cdef int converge(self, ptrdiff_t max_steps) except -1 nogil:
        """Iterate, refining a continuous alphabet, until the bracket closes."""
        cdef double wanted = INFINITY, next_check = INFINITY, looseness
        cdef ptrdiff_t last_check = 0
        cdef bint refined
        self.start()
        while self.steps < max_steps:
            looseness = TILT_SHARE * min(self.excess, self.alphabet.problem.grid.strength)
            self.step(max(looseness, TILT_TOLERANCE), MAX_TILTS)
            if self.steps - last_check < (SHORTEST_WAIT if self.excess <= next_check
                                          else LONGEST_WAIT):
                continue

            # The bracket is about as wide as the excess at least, so until then it can wait.
            if self.excess > max(wanted, COARSE_EXCESS):
                refined = self._refine_coarsely()
            else:
                if self._check(wanted):
                    break
                wanted = wanted_gap(self.offers.goal,
                                    max(self.certificate.lower, self.certificate.information))
                refined = self._refine(self.certificate.scan, self.certificate.field,
                                       self.certificate.penalty, max(wanted, self.excess))
                if self.certificate.has_law and not self.alphabet.problem.noiseless:
                    self.matrix.calibrate(self.certificate.field)
            last_check = self.steps
            next_check = (INFINITY if refined
                          else max(CHECK_AT_FALL * self.excess, CHECK_AT_WANTED * wanted))
            self.log_floor = max(LOG_SMALLEST_MASS, log(
                FLOOR_SHARE * wanted / (self.alphabet.problem.grid.strength * self.alphabet.size)))
        else:
            self.offer()
        return self.alphabet.problem.continuous and self.offers.offer_unsplit(
            self.certificate.best_penalty, min(self.offers.least_lower(), self.certificate.lower))

    cdef int _check(self, double wanted) except -1 nogil:
        """Return whether the bracket is closed. If not, the certificate is left with the law that
        the last step looked ahead to."""
        if self.excess <= wanted < INFINITY and self.offer() and self.offers.is_closed():
            return True
        self.offers.offer_dual(self.alphabet, self.ahead, self.multiplier)
        return self.offers.is_closed()

    cdef int offer(self) except -1 nogil:
        """Try the present law for both ends of the bracket."""
        return self.offers.offer(self.alphabet, self.tilt.mass, self.multiplier)

    cdef int _take_up_law(self) except -1 nogil:
        """Follow a change of alphabet."""
        cdef ptrdiff_t i, size = self.alphabet.size
        self.reserve(&self.log_mass, size)
        self.reserve(&self.log_ahead, size)
        self.reserve(&self.ahead, size)
        self.reserve(&self.divergence, size)
        for i in range(size):
            self.log_mass[i] = max(log(self.tilt.mass[i]), self.log_floor)
        return self.matrix.load()

    cdef void _look_ahead(self) noexcept nogil:
        """log p' = log p + momentum * velocity"""
        cdef ptrdiff_t i, size = self.alphabet.size
        cdef double momentum = self.run_length / (self.run_length + 3.0), log_mass
        for i in range(size):
            log_mass = self.log_mass[i] + momentum * self.velocity[i]
            self.log_ahead[i] = min(max(log_mass, self.log_floor), 0)
        cdef double log_total = self.matrix.field.loops.softmax(self.log_ahead, size, -INFINITY,
                                                                self.ahead)
        for i in range(size):
            self.log_ahead[i] -= log_total

    cdef void _take_step(self) noexcept nogil:
        """Momentum is dropped once the gradient turns against it."""
        cdef ptrdiff_t i
        cdef double log_mass, pull, agreement = 0, strongest = 0
        for i in range(self.alphabet.size):
            log_mass = self.tilt.log_mass[i] - self.tilt.log_total
            pull = log_mass - self.log_ahead[i]
            log_mass = max(log_mass, self.log_floor)
            self.velocity[i] = log_mass - self.log_mass[i]
            self.log_mass[i] = log_mass
            agreement += self.tilt.mass[i] * self.velocity[i] * pull
            strongest = max(strongest, pull)
        self.excess = strongest / self.step_size
        self.run_length = self.run_length + 1 if agreement >= 0 else 0

    cdef int _refine_coarsely(self) except -1 nogil:
        if not self.alphabet.problem.continuous:
            return False
        self.matrix.field.expand(self.matrix.field.logs)
        self.penalty.charge(self.multiplier)
        cdef double highest = -INFINITY
        cdef ptrdiff_t i
        self.matrix.field.evaluate(self.alphabet, self.divergence)
        for i in range(self.alphabet.size):
            highest = max(highest, self.divergence[i] - penalty_of(self.penalty, self.alphabet, i))
        self.scan.run(self.matrix.field, self.penalty, highest, highest,
                      0.1 * PEAK_DEPTH * self.excess)
        return self._refine(self.scan, self.matrix.field, self.penalty, self.excess)

    cdef int _refine(self, Scan scan, Field field, Penalty penalty, double gap) except -1 nogil:
        """Add levels at the peaks that need them, and return whether any did."""
        cdef ptrdiff_t peak
        for peak in range(scan.count):
            self.refiner.propose_peak(field, penalty, scan.level[peak],
                                      scan.value[peak] - PEAK_DEPTH * gap)
        if not self.refiner.insert():
            return False
        self.tilt.resize()
        self.refiner.lend_mass(self.tilt.mass)
        self.reserve(&self.velocity, self.alphabet.size)
        self.refiner.open_slots(self.velocity, 1)
        self._take_up_law()
        return True
