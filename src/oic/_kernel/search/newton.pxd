cdef class Newton(Buffers):
    cdef Iterate iterate
    cdef Alphabet alphabet
    cdef Limits limits
    cdef Stretches stretches
    cdef bint movable
    cdef LinearSystem system
    cdef ptrdiff_t* column_of
    cdef ptrdiff_t* stretch_column
    # The products mass * slack and multiplier * spare that a direction aims at.
    cdef double* level_aim
    cdef double* limit_aim
    # The direction is these, with the system's primal and dual.
    cdef double* slack_step
    cdef double* spare_step
    cdef Penalty change
    # The share of it that keeps each side interior, and the furthest that a level in use moved.
    cdef double primal_reach
    cdef double dual_reach
    cdef double longest_move

    cdef int load_columns(self) except -1 nogil
    cdef int insert_columns(self, Refiner refiner) except -1 nogil
    cdef int step(self, double damping, double least_gap) except -1 nogil
    cdef int _count_columns(self) except -1 nogil
    cdef bint _moves(self, ptrdiff_t i) noexcept nogil
    cdef void _load_stretches(self) noexcept nogil
    cdef void _load_column(self, ptrdiff_t i, bint moving) noexcept nogil
    cdef void _centre(self) noexcept nogil
    cdef void _set_targets(self) noexcept nogil
    cdef void _set_weights(self, double damping) noexcept nogil
    cdef int _find_direction(self) except -1 nogil
    cdef double _gap_after(self, double length) noexcept nogil
    cdef void _advance(self, double primal, double dual) noexcept nogil
    cdef void _move(self, double primal) noexcept nogil
