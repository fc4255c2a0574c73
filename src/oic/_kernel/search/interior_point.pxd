cdef class InteriorPoint:
    cdef Certificate certificate
    cdef Offers offers
    cdef Watch watch
    cdef Seed seed
    cdef Iterate iterate
    cdef Newton newton
    cdef Scan scan
    cdef Refiner refiner
    cdef ptrdiff_t steps
    cdef double estimate        # of the capacity
    cdef double wanted          # the gap that the iterate should reach
    cdef double leverage        # of the iterate
    cdef int steps_at_goal      # in a row with that gap, and no new level
    cdef int checks_in_vain     # in a row that hardly narrowed the bracket

    cdef int from_law(self, Alphabet alphabet, const double* mass, const double* multiplier,
                      ptrdiff_t max_steps) except -1 nogil
    cdef int from_plan(self, Planner planner, ptrdiff_t max_steps) except -1 nogil
    cdef int from_seed(self, ptrdiff_t max_steps) except -1 nogil
    cdef int _converge(self, ptrdiff_t max_steps) except -1 nogil
    cdef int _patience(self) noexcept nogil
    cdef void _update_wanted(self) noexcept nogil
    cdef double _survey(self) except? -1 nogil
    cdef bint _is_check_due(self, double overshoot) noexcept nogil
    cdef int _check(self) except -1 nogil
    cdef int _refine(self) except -1 nogil
