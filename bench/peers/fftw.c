// The C peer: FFTW with measured plans, and loops that the compiler vectorises.
// serve.go describes the arguments and the dialogue.
#include <fftw3.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double beta = 0.9;
static int rank, shape[3];
static size_t n = 1;

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static void fail(const char *what) {
    perror(what);
    exit(1);
}

static void *load(const char *name, size_t size) {
    void *data = fftw_malloc(n * size);
    FILE *f = fopen(name, "rb");
    if (!f || fread(data, size, n, f) != n) fail(name);
    fclose(f);
    return data;
}

static int ascending(const void *a, const void *b) {
    return (*(double *)a > *(double *)b) - (*(double *)a < *(double *)b);
}

static double median(double *x, int count) {
    qsort(x, count, sizeof *x, ascending);
    return (x[count / 2] + x[(count - 1) / 2]) / 2;
}

static fftw_plan plan(double *dst, double *src, int sign) {
    return fftw_plan_dft(rank, shape, (fftw_complex *)src, (fftw_complex *)dst, sign, FFTW_MEASURE);
}

// Complex values are pairs of doubles, which vectorise better than C's own type.
static double *start, *rho, *work, *modulus, *seconds;
static fftw_plan forward, forward_in_place, inverse;

// FFTW is spared the normalisation, and may work in place if that is faster.
static double transform(int iterations) {
    memcpy(rho, start, 16 * n);
    double best = 0;
    for (int in_place = 0; in_place < 2; in_place++) {
        for (int k = 0; k < iterations; k++) {
            if (in_place) memcpy(work, start, 16 * n);
            double began = now();
            fftw_execute(in_place ? forward_in_place : forward);
            seconds[k] = now() - began;
        }
        double typical = median(seconds, iterations);
        if (!in_place || typical < best) best = typical;
    }
    for (size_t i = 0; i < 2 * n; i++) work[i] /= sqrt(n);
    return best;
}

// Sets work to Pm rho. The moduli carry the normalisation.
static void project(void) {
    fftw_execute(forward);
    double *restrict z = work;
    const double *restrict m = modulus;
    for (size_t i = 0; i < n; i++) {
        double gain = m[i] / sqrt(z[2 * i] * z[2 * i] + z[2 * i + 1] * z[2 * i + 1] + 1e-300);
        z[2 * i] *= gain;
        z[2 * i + 1] *= gain;
    }
    fftw_execute(inverse);
}

// Iterates rho = Pm rho inside the support and a·rho + c·Pm rho outside it.
static double iterate(int iterations, double a, double c, const unsigned char *restrict support) {
    memcpy(rho, start, 16 * n);
    for (int k = 0; k < iterations; k++) {
        double began = now();
        project();
        double *restrict x = rho;
        const double *restrict p = work;
        for (size_t i = 0; i < 2 * n; i++) {
            double outside = a * x[i] + c * p[i];
            x[i] = support[i] ? p[i] : outside;
        }
        seconds[k] = now() - began;
    }
    for (size_t i = 0; i < 2 * n; i++) work[i] *= support[i];
    return median(seconds, iterations);
}

int main(int argc, char **argv) {
    const char *workload = argv[1];
    int is_fft = !strcmp(workload, "fft");
    for (; 3 + rank < argc; rank++) n *= shape[rank] = atoi(argv[3 + rank]);
    start = load("start", 16), rho = fftw_malloc(16 * n), work = fftw_malloc(16 * n);

    fftw_import_wisdom_from_filename("wisdom");
    forward = plan(work, rho, FFTW_FORWARD);
    unsigned char *support = malloc(2 * n); // a flag for each double
    if (is_fft) {
        forward_in_place = plan(work, work, FFTW_FORWARD);
    } else {
        inverse = plan(work, work, FFTW_BACKWARD);
        modulus = load("modulus", 8);
        for (size_t i = 0; i < n; i++) modulus[i] /= sqrt(n);
        unsigned char *flags = load("support", 1);
        for (size_t i = 0; i < 2 * n; i++) support[i] = flags[i / 2];
    }
    fftw_export_wisdom_to_filename("wisdom");

    for (int iterations, keep; scanf("%d %d", &iterations, &keep) == 2; fflush(stdout)) {
        seconds = realloc(seconds, iterations * sizeof *seconds);
        double time = is_fft                     ? transform(iterations)
                      : !strcmp(workload, "hio") ? iterate(iterations, 1, -beta, support)
                                                 : iterate(iterations, beta, 1 - 2 * beta, support);
        if (keep) {
            FILE *f = fopen(argv[2], "wb");
            if (!f || fwrite(work, 16, n, f) != n || fclose(f)) fail(argv[2]);
        }
        printf("%g\n", time);
    }
}
