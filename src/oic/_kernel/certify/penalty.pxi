# The Lagrange penalty of the limits.

from oic._kernel.runtime cimport Sum, accumulate


cdef class Penalty(Buffers):
    """The sum of each multiplier times what a level spends of its limit: a broken line in the
    cost, which is 0 at the origin. `priced_budget` is multiplier . budget."""

    def __init__(self, Limits limits):
        self.limits = limits
        self.zeros(&self.height, limits.count)
        self.zeros(&self.slope, limits.count)

    cdef void charge(self, const double* multiplier) noexcept nogil:
        cdef const double* anchor = self.limits.anchor
        cdef ptrdiff_t k, home = self.limits.home
        cdef Sum height = Sum(0, 0), slope = Sum(multiplier[0], 0), priced = Sum(0, 0)
        self.slope[home] = multiplier[0]
        for k in range(home + 1, self.limits.count):
            self.height[k] = accumulate(&height, self.slope[k - 1] * (anchor[k] - anchor[k - 1]))
            self.slope[k] = accumulate(&slope, multiplier[k])
        height, slope = Sum(0, 0), Sum(multiplier[0], 0)
        for k in range(home - 1, -1, -1):
            self.height[k] = accumulate(&height, self.slope[k + 1] * (anchor[k] - anchor[k + 1]))
            self.slope[k] = accumulate(&slope, -multiplier[k + 1])
        for k in range(self.limits.count):
            accumulate(&priced, multiplier[k] * self.limits.budget[k])
        self.priced_budget = accumulate(&priced, 0)

    cdef double at_corner(self, ptrdiff_t corner) noexcept nogil:
        cdef ptrdiff_t segment = segment_of(self.limits, corner)
        return penalty_at(self, segment,
                          self.limits.corner_cost[corner] - self.limits.anchor[segment])

    cdef double at_level(self, ptrdiff_t piece, double level) noexcept nogil:
        return penalty_at(self, segment_of(self.limits, piece),
                          beyond_anchor(self.limits, piece, level))

    cdef double slope_on(self, ptrdiff_t piece) noexcept nogil:
        """Per unit of S."""
        return self.slope[segment_of(self.limits, piece)] * self.limits.cost_slope(piece)
