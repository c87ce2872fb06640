// Prints the flop/s of fused multiply-adds on one core, and the bytes a second
// that the core reads and writes when it updates an array far beyond its caches.
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#if defined __AVX512F__
enum { LANES = 8 };
#elif defined __AVX__
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif
typedef double vector __attribute__((vector_size(8 * LANES)));

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static volatile double opaque = 0.5;

static double flops(void) {
    enum { CHAINS = 12, STEPS = 2000000 };
    vector x[CHAINS], a = (vector){0} + opaque;
    for (int i = 0; i < CHAINS; i++) x[i] = a * opaque;
    double began = now();
    for (int k = 0; k < STEPS; k++) {
#pragma GCC unroll 12
        for (int i = 0; i < CHAINS; i++) x[i] = x[i] * a + a;
    }
    for (int i = 1; i < CHAINS; i++) x[0] += x[i];
    for (int l = 0; l < LANES; l++) opaque = x[0][l] / (2 * CHAINS);
    return 2.0 * LANES * CHAINS * STEPS / (now() - began);
}

int main(void) {
    const size_t bytes = 512 << 20;
    vector *array = aligned_alloc(4096, bytes);
    if (!array) return 1;
    memset(array, 1, bytes);
    double arithmetic = 0, bandwidth = 0;
    for (int round = 0; round < 20; round++) {
        double rate = flops();
        if (rate > arithmetic) arithmetic = rate;
        double began = now();
        for (size_t i = 0; i < bytes / sizeof *array; i++) array[i] += 1;
        opaque += 1e-300 * array[rand() % 1000][0];
        rate = 2 * bytes / (now() - began);
        if (rate > bandwidth) bandwidth = rate;
    }
    printf("%g %g\n", arithmetic, bandwidth);
}
