cdef class Matrix(Buffers):
    cdef Alphabet alphabet
    cdef CoarseField field
    cdef double* rows
    cdef double* bias  # the part of each level's divergence that does not depend on the law

    cdef int load(self) except -1 nogil
    cdef void calibrate(self, Field exact) noexcept nogil
    cdef void divergences(self, const double* mass, double* divergence) noexcept nogil
