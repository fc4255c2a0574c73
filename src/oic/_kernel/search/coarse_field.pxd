cdef class CoarseField(Field):
    cdef double* correction
    cdef bint calibrated

    cdef void row(self, double offset, bint derivative, double* samples) noexcept nogil
    cdef int calibrate(self, Field exact, Positions atoms, const double* mass) except -1 nogil
