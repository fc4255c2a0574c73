/* Which sets of loops this build has, and this processor runs. The build defines OIC_VECTORS if
   the compiler has vector types, and OIC_X86 if it also made the AVX sets. */
#include "loops.h"

extern const Loops oic_loops_plain, oic_loops_baseline, oic_loops_avx2, oic_loops_avx512;

#ifdef OIC_X86
/* __builtin_cpu_supports needs a run-time library that clang-cl does not link. */
#include <cpuid.h>

/* The registers that the operating system must save: up to YMM, and up to ZMM. */
enum { AVX_STATE = 0x06, AVX512_STATE = 0xe6 };

static int processor_runs(unsigned extension, unsigned state)
{
    const unsigned basics = bit_OSXSAVE | bit_AVX | bit_FMA;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basics) != basics)
        return 0;
    __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & state) == state && __get_cpuid_count(7, 0, &a, &b, &c, &d) && (b & extension);
}
#endif

const Loops *oic_supported_loops(int index)
{
    const Loops *sets[4] = {&oic_loops_plain};
    int count = 1;
#ifdef OIC_VECTORS
    sets[count++] = &oic_loops_baseline;
#endif
#ifdef OIC_X86
    if (processor_runs(bit_AVX2, AVX_STATE))
        sets[count++] = &oic_loops_avx2;
    if (processor_runs(bit_AVX512F, AVX512_STATE))
        sets[count++] = &oic_loops_avx512;
#endif
    return index < count ? sets[index] : NULL;
}
