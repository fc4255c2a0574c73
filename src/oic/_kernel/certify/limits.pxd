cdef class Limits(Buffers):
    # The range of S. Between two corners lies a piece, on which the cost is linear.
    cdef ptrdiff_t pieces
    cdef double* corner
    cdef double* corner_cost
    cdef bint warped
    # The limits. From one knot to the next lies a segment, on which every limit is linear.
    cdef ptrdiff_t count
    cdef double* knot
    cdef double* budget
    cdef bint equal
    cdef readonly ptrdiff_t home  # the segment that holds the mean
    cdef ptrdiff_t origin_corner  # one of that segment's ends
    cdef readonly double origin   # the cost there
    cdef double* anchor           # each segment's end that is nearer to the origin
    cdef readonly double mean_scale

    cdef int _pose(self, ptrdiff_t home, ptrdiff_t origin_corner) except -1
    cdef object for_stop_losses(self, const double* multiplier)
    cdef double cost_slope(self, ptrdiff_t piece) noexcept nogil
    cdef void spend(self, ptrdiff_t size, const ptrdiff_t* segment, const double* beyond,
                    const double* mass, double* spent) noexcept nogil
    cdef bint is_met(self, ptrdiff_t k, double spent) noexcept nogil


cdef Limits one_sided_limits(ptrdiff_t pieces, const double* corner, const double* corner_cost,
                             const double* budget, bint equal)


cdef inline bint is_inequality(Limits limits, ptrdiff_t k) noexcept nogil:
    return k > 0 or not limits.equal


cdef inline double scale_of(Limits limits, ptrdiff_t k) noexcept nogil:
    """The size of the terms that limit k adds up, to which its rounding is in proportion."""
    return limits.budget[k] if k else limits.mean_scale


cdef inline ptrdiff_t segment_of(Limits limits, ptrdiff_t piece) noexcept nogil:
    return min(piece, limits.count - 1)


cdef inline ptrdiff_t inner_corner(Limits limits, ptrdiff_t piece) noexcept nogil:
    """The piece's end that is nearer to the origin."""
    return piece + (piece < limits.origin_corner)
