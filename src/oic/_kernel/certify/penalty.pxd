cdef class Penalty(Buffers):
    cdef Limits limits
    cdef double* height  # at each segment's anchor
    cdef double* slope   # on each segment, per unit of cost
    cdef double priced_budget

    cdef void charge(self, const double* multiplier) noexcept nogil
    cdef double at_corner(self, ptrdiff_t corner) noexcept nogil
    cdef double at_level(self, ptrdiff_t piece, double level) noexcept nogil
    cdef double slope_on(self, ptrdiff_t piece) noexcept nogil


cdef inline double penalty_at(Penalty penalty, ptrdiff_t segment, double beyond) noexcept nogil:
    return penalty.height[segment] + penalty.slope[segment] * beyond
