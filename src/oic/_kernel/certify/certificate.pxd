cdef class Witness(Buffers):
    cdef ptrdiff_t size
    cdef double* level
    cdef double* mass

    cdef int keep(self, Alphabet atoms, const double* mass) except -1 nogil
    cdef int copy_from(self, Witness other) except -1
    cdef tuple arrays(self)


cdef class Certificate(Buffers):
    cdef Problem problem
    # The best bracket so far, and what proves it.
    cdef readonly double lower
    cdef readonly double upper
    cdef Witness input
    cdef Witness dual
    cdef double* multiplier
    cdef Penalty best_penalty
    # The law last examined. The search may read these.
    cdef bint has_law
    cdef Alphabet atoms
    cdef double* mass
    cdef Field field
    cdef double* divergence
    cdef readonly double information
    cdef double rounding
    cdef double* spent
    # The multipliers last offered with it, and the peaks of its Lagrangian.
    cdef Penalty penalty
    cdef Scan scan

    cdef int examine(self, ptrdiff_t size, const double* level, const double* mass) except -1 nogil
    cdef int bound_above(self, const double* multiplier, double resolution) except -1 nogil
    cdef int bound_below(self, double least) except -1 nogil
    cdef int take_input(self, Certificate other) except -1
    cdef int take_dual(self, Certificate other) except -1
    cdef int _require_same_problem(self, Certificate other) except -1
    cdef bint _is_law(self, ptrdiff_t size, const double* level, const double* mass) noexcept nogil
    cdef double _allowance(self, const double* multiplier, Penalty penalty) noexcept nogil
