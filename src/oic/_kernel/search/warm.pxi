# Carry an iterate over to a slightly higher SNR, or to a channel that is nearly the same.
#
# Near the ends of the range and the binding knots, the optimal law has a pattern that is fixed in
# noise deviations; between them it is smooth. So each stretch between two such corners is cut in
# the middle, its halves keep their distance from its ends, and new levels fill the opening. The
# output is taken from a cross-fade of the two halves, which has no seam.
#
# The constants were tuned on curves of the paper's channels in steps of 0.5 dB.

from libc.math cimport INFINITY, ceil, erfc, exp, fabs
from libc.string cimport memcmp, memcpy

from oic._kernel.certify cimport place_in, scale_of
from oic._kernel.runtime cimport normalise

# A seed serves up to this ratio of amplitudes, which is 2 dB.
cdef double WARM_RATIO = 1.6
# It serves another channel whose pieces and budgets differ by up to this share.
cdef double NEAR = 0.1
# An iterate is kept once its gap is about the error that moving it will make. That error is
# largest at this amplitude, as this share of the capacity, and falls with this power on each side.
cdef double WORST_AMPLITUDE = 11
cdef double WORST_ERROR = 1.6e-4
cdef double ERROR_POWER = 1.6
cdef double OVERSHOOT_WEIGHT = 1.5
# A corner ends a stretch if the penalty bends there by so many gaps per deviation.
cdef double BINDING_BEND = 3
# A stretch of fewer deviations is not cut, and its levels stay.
cdef double SHORTEST_CUT = 12
# The cross-fade takes this share of the stretch, up to so many deviations; erfc is 0 or 2 to
# rounding beyond the last number.
cdef double FADE_SHARE = 0.064
cdef double WIDEST_FADE = 5
cdef double FADE_REACH = 5.5
# A level is left behind if it is lighter than this share of a neighbour, and the hole that it
# leaves is less than this share of the spacing.
cdef double LIGHT = 0.27
cdef double WIDEST_HOLE = 0.85
# In the far tail the barrier sets the mass, so the penalty may change its log by only this much.
cdef double LARGEST_TILT = 3


cdef inline double _density_ratio(const Stretch* stretch, double old, double new) noexcept nogil:
    """How much denser the smooth law is at the new level."""
    return exp(min(max(stretch.slope * (old - new), -LARGEST_TILT), LARGEST_TILT))


cdef inline double _from_left(const Stretch* stretch, double level) noexcept nogil:
    return stretch.left + (level - stretch.left) * stretch.shrink


cdef inline double _from_right(const Stretch* stretch, double level) noexcept nogil:
    return stretch.right - (stretch.right - level) * stretch.shrink


cdef inline ptrdiff_t _kind_of(Problem problem) noexcept nogil:
    """Problems of one kind give their multipliers the same meaning."""
    return (problem.continuous + 2 * problem.limits.equal + 4 * problem.limits.warped
            + 8 * problem.limits.home)


cdef class Seed(Buffers):
    def __init__(self):
        self.kept, self.moved, self.faded = Support(), Support(), Positions()

    cdef bint is_near(self, Problem problem) noexcept nogil:
        """Whether it is for this problem at a slightly lower SNR, or for one much like it."""
        cdef const double* corner = problem.limits.corner
        cdef ptrdiff_t k
        if (not self.kept.size or self.pieces != problem.limits.pieces
                or self.kind != _kind_of(problem)):
            return False
        if not problem.continuous and (
                self.kept.size != problem.given_count
                or memcmp(self.kept.level, problem.given_level, self.kept.size * sizeof(double))):
            return False
        for k in range(problem.limits.count):
            if fabs(problem.limits.budget[k] - self.budget[k]) > NEAR * scale_of(problem.limits, k):
                return False
        if self.has_corners_of(problem) and 1 <= problem.amplitude / self.amplitude <= WARM_RATIO:
            return True
        for k in range(self.pieces):
            if fabs((corner[k + 1] - corner[k]) * problem.amplitude
                    / ((self.corner[k + 1] - self.corner[k]) * self.amplitude) - 1) > NEAR:
                return False
        return True

    cdef bint has_corners_of(self, Problem problem) noexcept nogil:
        return not memcmp(self.corner, problem.limits.corner, (self.pieces + 1) * sizeof(double))

    cdef void move_to_corners(self, Problem problem) noexcept nogil:
        """Stretch each piece, with its levels, to its length in a near problem."""
        cdef const double* corner = problem.limits.corner
        cdef double* level = self.kept.level
        cdef ptrdiff_t i, size = 0, piece = 0
        cdef double moved
        for i in range(self.kept.size):
            while piece < self.pieces and level[i] >= self.corner[piece + 1]:
                piece += 1
            moved = corner[piece]
            if level[i] > self.corner[piece]:
                moved += (level[i] - self.corner[piece]) * (
                    (corner[piece + 1] - corner[piece])
                    / (self.corner[piece + 1] - self.corner[piece]))
                if not level[size - 1] < moved < corner[piece + 1]:
                    continue
            level[size], self.kept.mass[size] = moved, self.kept.mass[i]
            self.kept.slack[size] = self.kept.slack[i]
            size += 1
        self.kept.size = size
        memcpy(self.corner, corner, (self.pieces + 1) * sizeof(double))

    cdef int consider(self, Iterate iterate, double overshoot, double capacity,
                      double wanted) except -1 nogil:
        """Keep the first iterate of each solve that is good enough. Its highest peak stands
        `overshoot` above the water."""
        cdef double amplitude = iterate.problem.amplitude, ratio = amplitude / WORST_AMPLITUDE
        cdef ptrdiff_t i
        if self.is_fresh or iterate.stretches.count or not (
                iterate.gap + overshoot < wanted
                or iterate.gap + OVERSHOOT_WEIGHT * max(overshoot, 0)
                < WORST_ERROR * min(capacity, 1) * min(ratio, 1 / ratio) ** ERROR_POWER):
            return 0
        self.is_fresh, self.amplitude, self.gap = True, amplitude, iterate.gap
        self.pieces, self.kind = iterate.limits.pieces, _kind_of(iterate.problem)
        self.copy(&self.corner, iterate.limits.corner, self.pieces + 1)
        self.copy(&self.budget, iterate.limits.budget, iterate.limits.count)
        self.kept.clear(iterate.alphabet.size)
        for i in range(iterate.alphabet.size):
            self.kept.append(iterate.alphabet.level[i], iterate.mass[i], iterate.slack[i])
        return self.copy(&self.multiplier, iterate.multiplier, iterate.limits.count)

    cdef double growth(self, double amplitude) noexcept nogil:
        """How slacks and multipliers scale: with the SNR while it is low, and then not at all."""
        cdef double mean = 0, variance = 0
        cdef ptrdiff_t i
        for i in range(self.kept.size):
            mean += self.kept.mass[i] * self.kept.level[i]
        for i in range(self.kept.size):
            variance += self.kept.mass[i] * (self.kept.level[i] - mean) ** 2
        return (variance + self.amplitude ** -2) / (variance + amplitude ** -2)

    cdef int transplant(self, Problem problem, Penalty penalty, double spacing) except -1 nogil:
        cdef const double* corner = problem.limits.corner
        cdef ptrdiff_t i, k = 0, left = 0, first = 0, pieces = problem.limits.pieces
        cdef double bend, width
        cdef Stretch stretch
        self.faded.resize(2 * self.kept.size)
        self.reserve(&self.faded_mass, 2 * self.kept.size)
        self.faded.size = 0
        # Each stretch adds its share of the new span, and one level more.
        self.moved.clear(self.kept.size + pieces + 1 + <ptrdiff_t>(problem.grid.span / spacing))
        self.moved.append(corner[0], self.kept.mass[0], self.kept.slack[0])
        self._add_faded(problem, corner[0], self.kept.mass[0])
        for i in range(1, self.kept.size):
            if self.kept.level[i] < corner[k + 1]:
                continue
            k += 1
            bend = penalty.slope_on(k) - penalty.slope_on(k - 1) if k < pieces else INFINITY
            if bend > BINDING_BEND * self.gap * problem.amplitude:
                width = corner[k] - corner[left]
                stretch = Stretch(first, i, corner[left], corner[k], 1,
                                  (penalty.at_corner(k) - penalty.at_corner(left)) / width)
                if width * self.amplitude > SHORTEST_CUT and problem.amplitude > self.amplitude:
                    stretch.shrink = self.amplitude / problem.amplitude
                self._fade(problem, &stretch)
                self._lay_out(problem.amplitude, &stretch, spacing)
                left, first = k, i
            if k == pieces:
                break
        normalise(self.faded_mass, self.faded.size)
        return 0

    cdef void _add_faded(self, Problem problem, double level, double mass) noexcept nogil:
        cdef ptrdiff_t i = self.faded.size
        self.faded.cell[i] = place_in(problem.window, problem.amplitude, level,
                                      &self.faded.offset[i])
        self.faded_mass[i] = mass
        self.faded.size += 1

    cdef void _fade(self, Problem problem, const Stretch* stretch) noexcept nogil:
        cdef double middle = 0.5 * (stretch.left + stretch.right), level, along
        cdef double width = min(WIDEST_FADE / problem.amplitude,
                                FADE_SHARE * (stretch.right - stretch.left))
        cdef ptrdiff_t i
        cdef int side
        for side in range(2):
            for i in range(stretch.first + 1, stretch.last):
                level = (_from_right if side else _from_left)(stretch, self.kept.level[i])
                along = (middle - level if side else level - middle) / width
                if along < FADE_REACH:
                    self._add_faded(problem, level, self.kept.mass[i]
                                    * _density_ratio(stretch, self.kept.level[i], level)
                                    * (0.5 * erfc(along) if along > -FADE_REACH else 1))
        self._add_faded(problem, stretch.right, self.kept.mass[stretch.last])

    cdef void _lay_out(self, double amplitude, const Stretch* stretch,
                       double spacing) noexcept nogil:
        """Append the stretch's levels, after its left end."""
        cdef const double* old_level = self.kept.level
        cdef const double* old_mass = self.kept.mass
        cdef double* new_mass = self.moved.mass
        cdef double middle = 0.5 * (stretch.left + stretch.right), carried = 0
        cdef double level, mass, before, after
        cdef bint filled = stretch.shrink == 1
        cdef ptrdiff_t i
        for i in range(stretch.first + 1, stretch.last + 1):
            level = (_from_left if old_level[i] < middle and i < stretch.last
                     else _from_right)(stretch, old_level[i])
            mass = old_mass[i] * _density_ratio(stretch, old_level[i], level) + carried
            carried = 0
            before = (level - self.moved.level[self.moved.size - 1]) * amplitude
            if i < stretch.last:
                after = (old_level[i + 1] - old_level[i]) * self.amplitude
                if (old_mass[i] < LIGHT * max(old_mass[i - 1], old_mass[i + 1])
                        and before + after < WIDEST_HOLE * spacing
                        or not (before > 0 and level < stretch.right)):
                    carried = mass * max(before, 0) / (max(before, 0) + after)
                    new_mass[self.moved.size - 1] += mass - carried
                    continue
            if not filled and old_level[i] >= middle:
                mass += self._fill(stretch, i, level, mass, spacing / amplitude)
                filled = True
            self.moved.append(level, mass, self.kept.slack[i])

    cdef double _fill(self, const Stretch* stretch, ptrdiff_t i, double level, double mass,
                      double widest_step) noexcept nogil:
        """Fill the opening below kept level i, and return the change in that level's mass."""
        cdef double* new_mass = self.moved.mass
        cdef ptrdiff_t j, last = self.moved.size - 1
        cdef double start = self.moved.level[last], hole = level - start
        cdef double old_hole = hole - (stretch.right - stretch.left) * (1 - stretch.shrink)
        cdef ptrdiff_t steps = <ptrdiff_t>ceil(hole / widest_step)
        cdef double step = hole / steps
        cdef double below = start - self.moved.level[last - 1] if last else old_hole
        cdef double above = ((self.kept.level[i + 1] - self.kept.level[i]) * stretch.shrink
                             if i + 1 < self.kept.size else old_hole)
        # The densities on the two sides.
        cdef double left = 2 * new_mass[last] / (old_hole + below)
        cdef double right = 2 * mass / (old_hole + above)
        new_mass[last] += 0.5 * left * (step - old_hole)
        for j in range(1, steps):
            self.moved.append(start + j * step, step * left * (right / left) ** (<double>j / steps),
                              min(self.kept.slack[i - 1], self.kept.slack[i]))
        return 0.5 * right * (step - old_hole)
