cdef struct Rule:
    ptrdiff_t stride  # samples per cell
    ptrdiff_t width   # samples that one cell reaches
    double noise_entropy
    double* by_term
    double* by_sample


cdef Rule make_rule(Buffers owner, ptrdiff_t stride, ptrdiff_t width, ptrdiff_t used) except *


cdef struct Jet:
    double value
    double slope
    double curvature


cdef inline Jet jet_at(const double* terms, double offset) noexcept nogil:
    """A cell's polynomial and its first two derivatives."""
    cdef double value = 0, slope = 0, half_curvature = 0
    cdef int k
    for k in range(TERMS - 1, -1, -1):
        half_curvature = half_curvature * offset + slope
        slope = slope * offset + value
        value = value * offset + terms[k]
    return Jet(value, slope, 2 * half_curvature)


cdef class Field(Buffers):
    cdef const Loops* loops
    cdef const Rule* rule
    cdef Grid grid
    cdef ptrdiff_t samples
    cdef double* output
    cdef double* logs
    cdef double* series

    cdef int lay_out(self, Grid grid) except -1 nogil
    cdef void clear(self) noexcept nogil
    cdef void transmit(self, Positions atoms, const double* mass) noexcept nogil
    cdef void take_logs(self) noexcept nogil
    cdef void expand(self, const double* logs) noexcept nogil
    cdef void follow(self, Positions atoms, const double* mass) noexcept nogil
    cdef void evaluate(self, Positions points, double* divergence) noexcept nogil


cdef inline Jet divergence_at(Field field, Positions points, ptrdiff_t i) noexcept nogil:
    return jet_at(field.series + points.cell[i] * TERMS, points.offset[i])
