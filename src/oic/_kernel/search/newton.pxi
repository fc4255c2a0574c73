# One step of the interior-point method, with Mehrotra's predictor and corrector.
#
# The constants were tuned for the least work on the paper's channels and on random ones.

from libc.math cimport expm1, fabs, log1p, sqrt
from libc.string cimport memcpy, memset

from oic._kernel.certify cimport is_corner, is_inequality
from oic._kernel.runtime cimport LANES, Sum, accumulate

# A step goes this share of the way to the nearest boundary.
cdef double TO_BOUNDARY = 0.99
# The longer of the primal and dual steps keeps this share of its lead.
cdef double INDEPENDENCE = 0.85
# The barrier falls by at most this factor a step, which the alphabet can keep up with. While
# levels move instead, it may fall faster.
cdef double FASTEST_FALL = 0.025
cdef double FASTEST_FALL_MOVING = 0.003
# The least product mass * slack, as a share of the average.
cdef double LEAST_PRODUCT = 0.07
# The linear model of exp(u) is trusted up to this rise and this fall.
cdef double LOG_RISE = 1
cdef double LOG_FALL = 3
# u stays where exp(u) is a normal number.
cdef double LOG_RANGE = 700
# With less damping than this share of the size of D, rounding would swamp the step.
cdef double LEAST_DAMPING = 1e-14
# A level moves at most this many deviations a step, and this share of the way to a neighbour.
cdef double LONGEST_MOVE = 0.3
cdef double TO_NEIGHBOUR = 0.45


cdef class Newton(Buffers):
    """If `movable`, the levels between corners move too, which makes the problem non-convex."""

    def __init__(self, Iterate iterate, bint movable):
        self.iterate, self.alphabet, self.limits = iterate, iterate.alphabet, iterate.limits
        self.movable, self.stretches, self.change = movable, iterate.stretches, Penalty(self.limits)
        self.reserve_indices(&self.stretch_column, self.stretches.count)
        self.system = LinearSystem(self.limits, iterate.problem.grid.cells + RING - 1)
        self.reserve(&self.limit_aim, self.limits.count)
        self.reserve(&self.spare_step, self.limits.count)

    cdef int load_columns(self) except -1 nogil:
        """One column for each level's mass and, if it may move, one for mass times distance."""
        cdef ptrdiff_t i
        self._count_columns()
        for i in range(self.alphabet.size):
            self._load_column(i, False)
            if self._moves(i):
                self._load_column(i, True)
        return 0

    cdef int insert_columns(self, Refiner refiner) except -1 nogil:
        """The same, when levels that do not move were just inserted."""
        cdef ptrdiff_t new, size = self.alphabet.size
        if self.stretches.count:
            return self.load_columns()
        self._count_columns()
        memcpy(self.system.cell, self.alphabet.cell, size * sizeof(ptrdiff_t))
        memcpy(self.system.segment, self.alphabet.segment, size * sizeof(ptrdiff_t))
        refiner.open_slots(self.system.column, LANES)
        for new in range(refiner.added):
            self._load_column(refiner.slot[new], False)
        return 0

    cdef int step(self, double damping, double least_gap) except -1 nogil:
        """`damping` caps each weight at mass / damping; the gap is not pushed below `least_gap`."""
        cdef const double* limit_step = self.system.dual + self.system.outputs
        cdef ptrdiff_t i, k, size = self.alphabet.size
        cdef double length, fall, barrier
        self.iterate.measure_depths()
        self._centre()
        self._set_targets()
        self._set_weights(max(damping, LEAST_DAMPING * self.iterate.problem.grid.strength))
        self._load_stretches()
        self.system.factor()

        # The predictor aims every product at zero, and shows how low the barrier can go.
        memset(self.level_aim, 0, size * sizeof(double))
        memset(self.limit_aim, 0, self.limits.count * sizeof(double))
        self._find_direction()
        length = min(1, min(self.primal_reach, self.dual_reach) / TO_BOUNDARY)
        fall = max(self._gap_after(length) / self.iterate.gap, 0)
        fall = max(fall * sqrt(fall), least_gap / self.iterate.gap,
                   FASTEST_FALL_MOVING if self.movable else FASTEST_FALL)
        barrier = min(fall, 1) * self.iterate.mean_product()

        # The corrector allows for the predictor's second-order term, less so if that was blocked.
        length = sqrt(length)
        for i in range(size):
            self.level_aim[i] = (
                barrier - length * self.system.primal[self.column_of[i]] * self.slack_step[i])
        for k in range(self.limits.count):
            self.limit_aim[k] = barrier - length * limit_step[k] * self.spare_step[k]
        self._find_direction()
        if self.stretches.count:
            self.change.charge(limit_step)
            self.dual_reach = min(self.dual_reach, self.stretches.trusted_step(
                self.system.dual[self.system.rows - 1], self.change))
        length = min(self.primal_reach, self.dual_reach)
        self._advance(length + INDEPENDENCE * (self.primal_reach - length),
                      length + INDEPENDENCE * (self.dual_reach - length))
        self.iterate.measure_gap()
        self.iterate.refresh()
        return self.load_columns() if self.movable else 0

    cdef int _count_columns(self) except -1 nogil:
        cdef ptrdiff_t i, k = 0, count = 0, size = self.alphabet.size
        self.reserve(&self.slack_step, size)
        self.reserve(&self.level_aim, size)
        self.reserve_indices(&self.column_of, size + 1)
        for i in range(size):
            self.column_of[i] = count
            count += 1 + self._moves(i)
            if k < self.stretches.count and (self.alphabet.level[i]
                                             == self.iterate.problem.window[k].high):
                self.stretch_column[k] = count
                k, count = k + 1, count + 2
        self.column_of[size] = count
        return self.system.resize(count)

    cdef bint _moves(self, ptrdiff_t i) noexcept nogil:
        return self.movable and not is_corner(self.alphabet, i)

    cdef void _load_stretches(self) noexcept nogil:
        """A stretch's mass follows the dual unknowns, so no force acts on it."""
        cdef ptrdiff_t k, column, cell, segment
        cdef double mass
        for k in range(self.stretches.count):
            column, mass = self.stretch_column[k], self.stretches.parcels.mass[k]
            cell, segment = self.system.cell[column - 1], self.stretches.parcels.segment[k]
            self.system.set_column(column, cell, NULL, segment, 1, self.stretches.parcels.beyond[k])
            self.system.set_column(column + 1, cell, NULL, segment, 0, 1)
            self.system.weight[column] = mass
            self.system.weight[column + 1] = mass * self.stretches.parcels.variance[k]
            self.system.force[column] = self.system.force[column + 1] = 0

    cdef void _load_column(self, ptrdiff_t i, bint moving) noexcept nogil:
        cdef double samples[LANES]
        cdef double cost = self.alphabet.beyond[i]
        if moving:
            cost = self.limits.cost_slope(self.alphabet.piece[i]) / self.iterate.problem.amplitude
        self.iterate.field.row(self.alphabet.offset[i], moving, samples)
        self.system.set_column(self.column_of[i] + moving, self.alphabet.cell[i], samples,
                               self.alphabet.segment[i], 0 if moving else 1, cost)

    cdef void _centre(self) noexcept nogil:
        """Keep every level away from the boundary."""
        cdef double* slack = self.iterate.slack
        cdef const double* mass = self.iterate.mass
        cdef double least = LEAST_PRODUCT * self.iterate.mean_product()
        cdef ptrdiff_t i
        for i in range(self.alphabet.size):
            if slack[i] * mass[i] < least:
                slack[i] = least / mass[i]
        self.iterate.measure_gap()

    cdef void _set_targets(self) noexcept nogil:
        """What the equations for the output and the total mass miss by."""
        cdef const double* reference = self.iterate.field.rule.by_term
        cdef const double* log_output = self.iterate.log_output
        cdef const double* output = self.iterate.field.output
        cdef double* noise = self.system.noise
        cdef ptrdiff_t i, j
        cdef Sum missing = Sum(1 - self.stretches.mass, 0)
        self.iterate.field.transmit(self.alphabet, self.iterate.mass)
        self.system.loops.exponentials(log_output, self.system.outputs, noise)
        for j in range(self.system.outputs):
            if self.iterate.field.grid.faint:
                noise[j] = reference[j] * noise[j]
                self.system.target[j] = reference[j] * expm1(log_output[j]) - output[j]
            else:
                noise[j] *= self.stretches.share[j]
                self.system.target[j] = noise[j] - output[j]
        self.iterate.measure_spending()
        for i in range(self.alphabet.size):
            accumulate(&missing, -self.iterate.mass[i])
        self.system.target[self.system.rows - 1] = accumulate(&missing, 0)

    cdef void _set_weights(self, double damping) noexcept nogil:
        cdef const double* mass = self.iterate.mass
        cdef ptrdiff_t i, k, column
        cdef Jet at
        for i in range(self.alphabet.size):
            column = self.column_of[i]
            self.system.weight[column] = mass[i] / (self.iterate.slack[i] + damping)
            if self._moves(i):
                at = self.iterate.lagrangian_at(i)
                self.system.force[column + 1] = at.slope
                self.system.weight[column + 1] = mass[i] / (
                    max(fabs(at.curvature), fabs(at.slope) / LONGEST_MOVE) + damping)
        for k in range(self.limits.count):
            self.system.noise[self.system.outputs + k] = (
                self.iterate.spare[k] / self.iterate.multiplier[k]
                if is_inequality(self.limits, k) else 0)

    cdef int _find_direction(self) except -1 nogil:
        """Solve for the products aimed at, and find how far each side can go."""
        cdef const double* mass = self.iterate.mass
        cdef const double* slack = self.iterate.slack
        cdef const double* multiplier = self.iterate.multiplier
        cdef const double* spare = self.iterate.spare
        cdef const double* limit_step = self.system.dual + self.system.outputs
        cdef ptrdiff_t i, k, size = self.alphabet.size
        cdef double primal_fall = TO_BOUNDARY, dual_fall = TO_BOUNDARY, change
        for i in range(size):
            self.slack_step[i] = self.level_aim[i] / mass[i]
            self.system.force[self.column_of[i]] = self.slack_step[i] - self.iterate.depth[i]
        for k in range(self.limits.count):
            self.spare_step[k] = (self.limit_aim[k] / multiplier[k]
                                  if is_inequality(self.limits, k) else 0)
            self.system.target[self.system.outputs + k] = (
                self.limits.budget[k] - self.iterate.spent[k] - self.spare_step[k])
        self.system.solve()
        self.system.improve()
        for i in range(size):
            change = self.system.primal[self.column_of[i]] / mass[i]
            self.slack_step[i] -= slack[i] * (1 + change)
            primal_fall = max(primal_fall, -change)
            if -self.slack_step[i] > dual_fall * slack[i]:
                dual_fall = -self.slack_step[i] / slack[i]
        for k in range(self.limits.count):
            if is_inequality(self.limits, k):
                change = limit_step[k] / multiplier[k]
                self.spare_step[k] -= spare[k] * (1 + change)
                primal_fall = max(primal_fall, -self.spare_step[k] / spare[k])
                dual_fall = max(dual_fall, -change)
        self.primal_reach, self.dual_reach = TO_BOUNDARY / primal_fall, TO_BOUNDARY / dual_fall
        return 0

    cdef double _gap_after(self, double length) noexcept nogil:
        cdef const double* limit_step = self.system.dual + self.system.outputs
        cdef ptrdiff_t i, k
        cdef double gap = 0
        for i in range(self.alphabet.size):
            gap += ((self.iterate.mass[i] + length * self.system.primal[self.column_of[i]])
                    * (self.iterate.slack[i] + length * self.slack_step[i]))
        for k in range(self.limits.count):
            gap += ((self.iterate.multiplier[k] + length * limit_step[k])
                    * (self.iterate.spare[k] + length * self.spare_step[k]))
        return gap

    cdef void _advance(self, double primal, double dual) noexcept nogil:
        cdef const double* dual_step = self.system.dual
        cdef double* log_output = self.iterate.log_output
        cdef double* multiplier = self.iterate.multiplier
        cdef double* spare = self.iterate.spare
        cdef double* mass = self.iterate.mass
        cdef double* slack = self.iterate.slack
        cdef ptrdiff_t i, j, k
        cdef double change
        for j in range(self.system.outputs):
            change = dual * dual_step[j]
            if change > LOG_RISE:
                change = LOG_RISE + log1p(change - LOG_RISE)
            log_output[j] = min(max(log_output[j] + max(change, -LOG_FALL), -LOG_RANGE), LOG_RANGE)
        for k in range(self.limits.count):
            multiplier[k] += dual * dual_step[self.system.outputs + k]
            spare[k] += primal * self.spare_step[k]
        self.iterate.water_level += dual * dual_step[self.system.rows - 1]
        for i in range(self.alphabet.size):
            mass[i] += primal * self.system.primal[self.column_of[i]]
            slack[i] += dual * self.slack_step[i]
        if self.movable:
            self._move(primal)

    cdef void _move(self, double primal) noexcept nogil:
        """Both ends of the range are corners, so every moving level has two neighbours."""
        cdef double* level = self.alphabet.level
        cdef const double* mass = self.iterate.mass
        cdef ptrdiff_t i
        cdef double move
        self.longest_move = 0
        for i in range(1, self.alphabet.size - 1):
            if self._moves(i):
                move = primal * self.system.primal[self.column_of[i] + 1] / mass[i]
                if self.system.primal[self.column_of[i]] > -0.5 * mass[i]:  # in use
                    self.longest_move = max(self.longest_move, fabs(move))
                move = min(max(move, -LONGEST_MOVE), LONGEST_MOVE) / self.iterate.problem.amplitude
                level[i] += min(max(move, TO_NEIGHBOUR * (level[i - 1] - level[i])),
                                TO_NEIGHBOUR * (level[i + 1] - level[i]))
        self.alphabet.place()
