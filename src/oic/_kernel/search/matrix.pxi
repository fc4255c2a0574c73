# The banded channel matrix of an alphabet, for many quick products with the same levels.

from oic._kernel.runtime cimport LANES


cdef class Matrix(Buffers):
    """Row i is level i's coarse output, from sample cell[i] on."""

    def __init__(self, Alphabet alphabet):
        self.alphabet = alphabet
        self.field = CoarseField(alphabet.problem)

    cdef int load(self) except -1 nogil:
        cdef ptrdiff_t i
        self.reserve(&self.rows, self.alphabet.size * LANES)
        self.reserve(&self.bias, self.alphabet.size)
        for i in range(self.alphabet.size):
            self.field.row(self.alphabet.offset[i], False, self.rows + i * LANES)
            self.bias[i] = (0.5 * self.alphabet.offset[i] ** 2 if self.field.grid.faint
                            else -self.field.rule.noise_entropy)
        return 0

    cdef void calibrate(self, Field exact) noexcept nogil:
        """Agree with `exact`, which follows the law last given to `divergences`."""
        cdef ptrdiff_t i
        exact.evaluate(self.alphabet, self.bias)
        for i in range(self.alphabet.size):
            self.bias[i] += self.field.loops.dot(self.rows + i * LANES,
                                                 self.field.logs + self.alphabet.cell[i])

    cdef void divergences(self, const double* mass, double* divergence) noexcept nogil:
        """KL(W_i || mass W) at each level; on a faint grid, up to a constant."""
        cdef const ptrdiff_t* cell = self.alphabet.cell
        cdef ptrdiff_t i, size = self.alphabet.size
        self.field.clear()
        self.field.loops.multiply_left(self.rows, cell, mass, size, self.field.output)
        self.field.take_logs()
        self.field.loops.multiply_right(self.rows, cell, self.field.logs, size, divergence)
        for i in range(size):
            divergence[i] = self.bias[i] - divergence[i]
