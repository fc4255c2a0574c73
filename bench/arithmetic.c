/* Prints GFLOP/s for independent multiply-adds, then for the loops absorb and expand. */
#define LOOPS_NAME timed
#include "../src/oic/_kernel/loops/loops.c"

#include <stdio.h>
#include <time.h>

enum { ROUNDS = 400, CALLS = 500, CHAINS = 12, SAMPLES = EXACT_WIDTH, STRIDE = EXACT_STRIDE, CELLS = 256 };

#define ALIGNED __attribute__((aligned(64)))
static double columns[LANES * LANES] ALIGNED, precision[LANES], rows[CALLS][LANES] ALIGNED;
static double table[SAMPLES * TERMS] ALIGNED, logs[CELLS * STRIDE + SAMPLES];
static double series[CELLS * TERMS] ALIGNED;
static const Loops *volatile loops = &oic_loops_timed;
static volatile double sink = 0.5;

/* Each returns the floating-point operations that it did. */
static double run_peak(void)
{
    const double factor = sink;
    Vector chains[CHAINS] = {0};
    UNROLLED for (int c = 0; c < CHAINS; c++)
        chains[c] += c * factor;
    for (int i = 0; i < 100 * CALLS; i++)
        UNROLLED for (int c = 0; c < CHAINS; c++)
            chains[c] = chains[c] * factor + 0.25;
    UNROLLED for (int c = 1; c < CHAINS; c++)
        chains[0] += chains[c];
    series[0] = sum_of_lanes(chains[0]);
    return 2.0 * 100 * CALLS * CHAINS * WIDTH;
}

static double run_absorb(void)
{
    for (int i = 0; i < CALLS; i++)
        loops->absorb(columns, precision, RING - 1, rows[i], 1);
    return 5.0 * CALLS * RING * LANES;
}

static double run_expand(void)
{
    loops->expand(table, SAMPLES, STRIDE, logs, CELLS, series);
    return 2.0 * CELLS * SAMPLES * TERMS;
}

static double now(void)
{
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return time.tv_sec + 1e-9 * time.tv_nsec;
}

int main(void)
{
    double (*runs[])(void) = {run_peak, run_absorb, run_expand}, best[3] = {0};
    unsigned noise = 1;
    for (int lane = 0; lane < RING; lane++) {
        columns[lane * LANES + lane] = precision[lane] = 1;
        for (int i = 0; i < CALLS; i++)
            rows[i][lane] = (noise = noise * 1664525 + 1013904223) / 4294967296.0;
    }
    for (int round = 0; round < ROUNDS; round++)
        for (int k = 0; k < 3; k++) {
            const double start = now(), operations = runs[k](), rate = operations / (now() - start);
            if (rate > best[k])
                best[k] = rate;
        }
    printf("%g %g %g\n", best[0] / 1e9, best[1] / 1e9, best[2] / 1e9);
    return 0;
}
