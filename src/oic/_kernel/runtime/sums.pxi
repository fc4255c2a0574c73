# Sums whose error does not grow with their length.

cdef double sum_of(const double* values, ptrdiff_t count) noexcept nogil:
    cdef Sum running = Sum(0, 0)
    cdef ptrdiff_t i
    for i in range(count):
        accumulate(&running, values[i])
    return accumulate(&running, 0)


cdef void normalise(double* mass, ptrdiff_t size) noexcept nogil:
    cdef double total = sum_of(mass, size)
    cdef ptrdiff_t i
    for i in range(size):
        mass[i] /= total


def running_sums(values):
    """The cumulative sums."""
    cdef Array sums = Array(values)
    cdef Sum running = Sum(0, 0)
    cdef ptrdiff_t i
    for i in range(sums.size):
        sums.data[i] = accumulate(&running, sums.data[i])
    return to_array(sums.data, sums.size)


# loops.h refuses fast math, but not every flag that reorders sums makes itself known to it.
if running_sums([1, 1e-20, -1])[2] != 1e-20:
    raise ImportError("oic was built with fast math, which would make its brackets false")
