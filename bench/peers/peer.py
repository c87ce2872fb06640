"""The NumPy peer. serve.go describes the arguments and the dialogue.

A workload takes the shape and returns a generator function, which starts
afresh and yields after each iteration a function that returns the result.
"""

import sys
import time

import numpy as np
from scipy import fft
from scipy.linalg import blas

BETA = 0.9


def load(name, dtype, shape):
    return np.fromfile(name, dtype).reshape(shape)


def transform(shape):
    x = load("start", complex, shape)

    def run():
        while True:
            y = fft.fftn(x, norm="ortho")
            yield lambda: y

    return run


def projections(shape, a, c):
    """rho = Pm rho inside the support and a·rho + c·Pm rho outside it."""
    start, support = load("start", complex, shape), load("support", bool, shape)
    modulus = load("modulus", float, shape) * np.sqrt(start.size)
    gain = np.empty(shape)

    def run():
        rho, p = start.copy(), np.empty_like(start)
        while True:
            np.copyto(p, rho)
            p = fft.fftn(p, overwrite_x=True)
            np.divide(modulus, np.abs(p, out=gain), out=gain)
            p *= gain
            p = fft.ifftn(p, overwrite_x=True)
            if a != 1:
                rho.view(float)[...] *= a
            blas.daxpy(p.view(float).ravel(), rho.view(float).ravel(), a=c)
            np.copyto(rho, p, where=support)
            yield lambda: p * support

    return run


WORKLOADS = {
    "fft": transform,
    "hio": lambda shape: projections(shape, 1, -BETA),
    "raar": lambda shape: projections(shape, BETA, 1 - 2 * BETA),
}


def main(workload, output, *shape):
    run = WORKLOADS[workload](tuple(map(int, shape)))
    for line in sys.stdin:
        iterations, keep = map(int, line.split())
        steps, seconds = run(), []
        for _ in range(iterations):
            began = time.perf_counter()
            result = next(steps)
            seconds.append(time.perf_counter() - began)
        if keep:
            result().astype(complex).tofile(output)
        print(np.median(seconds), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
