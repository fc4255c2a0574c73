# A cheap divergence to steer by: one output sample a cell, where the certificate takes five.

from libc.string cimport memset

from oic._kernel.certify cimport Rule, make_rule
from oic._kernel.runtime cimport LANES, TERMS

cdef Buffers _tables = Buffers()
cdef Rule _coarse_rule = make_rule(_tables, 1, LANES, RING)


cdef class CoarseField(Field):
    def __init__(self, Problem problem):
        self._lay_out(problem.grid, &_coarse_rule)

    cdef void expand(self, const double* logs) noexcept nogil:
        cdef ptrdiff_t k
        Field.expand(self, logs)
        if self.calibrated:
            for k in range(self.grid.cells * TERMS):
                self.series[k] += self.correction[k]

    cdef void row(self, double offset, bint derivative, double* samples) noexcept nogil:
        """The LANES samples of one input's output, or of its derivative."""
        cdef double power = 1, unit = 1
        cdef ptrdiff_t k, cell = 0
        memset(samples, 0, LANES * sizeof(double))
        if derivative:
            for k in range(1, TERMS):
                self.loops.add_scaled(samples, self.rule.by_term + k * LANES, k * power)
                power *= offset
        else:
            self.loops.transmit(self.rule.by_term, LANES, 0, self.grid.faint, &cell, &offset,
                                &unit, 1, samples)

    cdef int calibrate(self, Certificate certificate) except -1 nogil:
        """From now on add the error made at the law that the certificate last examined.

        The error changes far more slowly than the law, so an optimum found with it is exact.
        """
        cdef ptrdiff_t k, count = self.grid.cells * TERMS
        if not certificate.has_law:
            return 0
        self.calibrated = False
        self.follow(certificate.atoms, certificate.mass)
        self.reserve(&self.correction, count)
        for k in range(count):
            self.correction[k] = certificate.field.series[k] - self.series[k]
        self.calibrated = True
        return 0
