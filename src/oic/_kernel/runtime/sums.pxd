cdef struct Sum:
    double total
    double error


cdef inline double accumulate(Sum* running, double term) noexcept nogil:
    """Add a term with Knuth's compensation, and return the sum so far."""
    cdef double total = running.total + term
    cdef double taken = total - running.total
    running.error += (running.total - (total - taken)) + (term - taken)
    running.total = total
    return total + running.error


cdef double sum_of(const double* values, ptrdiff_t count) noexcept nogil
cdef void normalise(double* mass, ptrdiff_t size) noexcept nogil
