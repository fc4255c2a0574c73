"""The constrained Blahut-Arimoto iteration, with Nesterov's momentum.

    p <- p exp(step_size * (D - penalty)) / Z

Each step finds its own multipliers, those that make the new law feasible.
"""

from libc.math cimport INFINITY, erf, exp, log, sqrt

from oic._kernel.certify cimport penalty_of
from oic._kernel.search cimport (LOG_SMALLEST_MASS, fill_evenly, level_spacing, quantise,
                                 wanted_gap)

# Masses are held above a floor, which lets a level come back. Once the capacity is roughly known,
# the floor may cost this share of the gap.
cdef double FLOOR_SHARE = 0.2
# Where knots are close, a small error in the law is a large one in the multipliers.
cdef double TILT_TOLERANCE = 1e-13
cdef ptrdiff_t MAX_TILTS = 200
# The bracket is checked once the gap on the alphabet has fallen to one of these shares, of its
# last value or of the wanted gap, and within these numbers of steps.
cdef double CHECK_AT_FALL = 0.3
cdef double CHECK_AT_WANTED = 0.8
cdef ptrdiff_t SHORTEST_WAIT = 12
cdef ptrdiff_t LONGEST_WAIT = 64
# A peak gets a level if it stands above the nearest by this share of either gap.
cdef double PEAK_DEPTH = 0.3


cdef class BlahutArimoto(Buffers):
    def __init__(self, Offers offers, Watch watch):
        self.offers, self.certificate, self.watch = offers, offers.certificate, watch
        self.alphabet = Alphabet(self.certificate.problem)
        self.matrix, self.refiner = Matrix(self.alphabet), Refiner(self.alphabet)
        self.tilt = LevelTilt(self.alphabet, watch)
        self.log_floor = LOG_SMALLEST_MASS
        self.zeros(&self.multiplier, offers.limits.count)
        # The channel shrinks every KL divergence at least by this factor, so its reciprocal is
        # a step that cannot overshoot. The plain iteration takes 1.
        cdef double span = self.alphabet.problem.grid.span
        self.step_size = 1 / min(erf(0.5 * span / sqrt(2)), 0.25 * span * span)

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
        cdef double wanted = INFINITY, next_check = INFINITY
        cdef ptrdiff_t last_check = 0
        self.start()
        while self.steps < max_steps:
            self.step(TILT_TOLERANCE, MAX_TILTS)
            if self.steps - last_check < (SHORTEST_WAIT if self.excess <= next_check
                                          else LONGEST_WAIT):
                continue

            # The bracket is about as wide as the excess at least, so until then one end will do.
            if self.excess <= wanted:
                self.offer()
            self.offers.offer_dual(self.alphabet, self.ahead, self.multiplier)
            if self.offers.is_closed():
                return 0

            wanted = wanted_gap(self.offers.goal,
                                max(self.certificate.lower, self.certificate.information))
            last_check = self.steps
            next_check = max(CHECK_AT_FALL * self.excess, CHECK_AT_WANTED * wanted)
            self.log_floor = max(LOG_SMALLEST_MASS, log(
                FLOOR_SHARE * wanted / (self.alphabet.problem.grid.strength * self.alphabet.size)))
            if self.alphabet.problem.continuous and self._refine(wanted):
                next_check = INFINITY
            self.matrix.calibrate(self.certificate.field)
        return self.offer()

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
        cdef double momentum = self.run_length / (self.run_length + 3.0), total = 0, log_mass
        for i in range(size):
            log_mass = self.log_mass[i] + momentum * self.velocity[i]
            self.log_ahead[i] = min(max(log_mass, self.log_floor), 0)
            self.ahead[i] = exp(self.log_ahead[i])
            total += self.ahead[i]
        cdef double log_total = log(total)
        for i in range(size):
            self.log_ahead[i] -= log_total
            self.ahead[i] /= total

    cdef void _take_step(self) noexcept nogil:
        """Momentum is dropped once the gradient turns against it."""
        cdef ptrdiff_t i
        cdef double log_mass, pull, agreement = 0, strongest = 0
        for i in range(self.alphabet.size):
            log_mass = (self.tilt.exponent[i] - self.tilt.log_total
                        - penalty_of(self.tilt.penalty, self.alphabet, i))
            pull = log_mass - self.log_ahead[i]
            log_mass = max(log_mass, self.log_floor)
            self.velocity[i] = log_mass - self.log_mass[i]
            self.log_mass[i] = log_mass
            agreement += self.tilt.mass[i] * self.velocity[i] * pull
            strongest = max(strongest, pull)
        self.excess = strongest / self.step_size
        self.run_length = self.run_length + 1 if agreement >= 0 else 0

    cdef int _refine(self, double wanted) except -1 nogil:
        """Add levels at the peaks that need them, and return whether any did."""
        cdef double depth = PEAK_DEPTH * max(wanted, self.excess)
        cdef ptrdiff_t peak
        for peak in range(self.certificate.scan.count):
            self.refiner.propose_peak(self.certificate.field, self.certificate.penalty,
                                      self.certificate.scan.level[peak],
                                      self.certificate.scan.value[peak] - depth)
        if not self.refiner.insert():
            return False
        self.tilt.resize()
        self.refiner.lend_mass(self.tilt.mass)
        self.reserve(&self.velocity, self.alphabet.size)
        self.refiner.open_slots(self.velocity, 1)
        self._take_up_law()
        return True
