from libc.stddef cimport ptrdiff_t

from oic._kernel.certify cimport Alphabet, Certificate, Field, Penalty, Scan
from oic._kernel.runtime cimport Buffers, Watch
from oic._kernel.search cimport LevelTilt, Matrix, Offers, Refiner


cdef class BlahutArimoto(Buffers):
    cdef Offers offers
    cdef Certificate certificate
    cdef Watch watch
    cdef Alphabet alphabet
    cdef Matrix matrix
    cdef Refiner refiner
    cdef Scan scan          # of the coarse field, with `penalty`
    cdef Penalty penalty
    cdef LevelTilt tilt     # holds the law, and the multipliers times the step size
    cdef double step_size
    cdef double log_floor
    cdef double* log_mass
    cdef double* velocity   # of log_mass
    cdef double* ahead      # the law that momentum leads to
    cdef double* log_ahead
    cdef double* divergence  # from its output
    cdef double* multiplier
    cdef double excess      # the gap on the present alphabet, by the coarse field
    cdef ptrdiff_t run_length
    cdef ptrdiff_t steps

    cdef int start(self) except -1 nogil
    cdef int step(self, double tolerance, ptrdiff_t max_tilts) except -1 nogil
    cdef int converge(self, ptrdiff_t max_steps) except -1 nogil
    cdef int offer(self) except -1 nogil
    cdef int _take_up_law(self) except -1 nogil
    cdef void _look_ahead(self) noexcept nogil
    cdef void _take_step(self) noexcept nogil
    cdef int _check(self, double wanted) except -1 nogil
    cdef int _refine_coarsely(self) except -1 nogil
    cdef int _refine(self, Scan scan, Field field, Penalty penalty, double gap) except -1 nogil
