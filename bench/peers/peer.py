"""The NumPy peer. serve.go describes the arguments and the dialogue.

A workload takes the shape and returns a generator function, which starts
afresh and yields after each iteration a function that returns the result.
"""

import os
import sys
import time

import numpy as np
from scipy import fft
from scipy.linalg import blas

BETA = 0.9
GAMMA = 0.7
SINGLE = os.environ.get("PRLAB_BENCH_PRECISION") == "single"


def load(name, dtype, shape):
    stored = np.fromfile(name, dtype).reshape(shape)
    return stored.astype({complex: np.complex64, float: np.float32}.get(dtype, dtype)) if SINGLE else stored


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
    modulus = load("modulus", float, shape) * start.size**0.5
    gain, real = np.empty_like(modulus), modulus.dtype
    axpy = blas.get_blas_funcs("axpy", dtype=real)

    def run():
        rho, p = start.copy(), np.empty_like(start)
        while True:
            np.copyto(p, rho)
            p = fft.fftn(p, overwrite_x=True)
            np.divide(modulus, np.abs(p, out=gain), out=gain)
            p *= gain
            p = fft.ifftn(p, overwrite_x=True)
            if a != 1:
                rho.view(real)[...] *= a
            axpy(p.view(real).ravel(), rho.view(real).ravel(), a=c)
            np.copyto(rho, p, where=support)
            yield lambda: p * support

    return run


def abs2(z):
    return z.real * z.real + z.imag * z.imag


def gaussian_prox(v, y, c):
    """Scales v to the largest root of ρ³ + (c − y)ρ = c|v|, by Cardano's formula."""
    t = np.abs(v)
    p, q = (c - y) / 3, t * (c / 2)
    discriminant = q * q + p * p * p
    a = np.cbrt(q + np.sqrt(np.abs(discriminant)))
    rho = a - p / a
    three = np.nonzero(discriminant < 0)  # real roots
    s = np.sqrt(-p[three])
    rho[three] = 2 * s * np.cos(np.arccos(q[three] / (s * s * s)) / 3)
    rho /= t
    return v * rho


def douglas_rachford(shape):
    start, transfer = load("start", complex, shape), load("transfer", complex, shape)
    (first, second), c = load("data", float, (2, *shape)), load("c", float, ())
    back = transfer.conj()

    def propagate(x, h):
        x = fft.fftn(x, overwrite_x=True)
        x *= h
        return fft.ifftn(x, overwrite_x=True)

    def run():
        y = start.copy()
        while True:
            x = gaussian_prox(y, first, c)
            y -= x
            y += propagate(gaussian_prox(propagate(x - y, transfer), second, c), back)
            yield lambda: x

    return run


def fisher_flow(start, forward, adjoint, y):
    """Wirtinger flow with the Fisher step. It keeps v = Ax, so an iteration applies A and Aᴴ once each."""
    b = load("background", float, ())

    def run():
        x = start.copy()
        v = forward(x)
        while True:
            energy = abs2(v)
            m = energy + b
            energy /= m
            np.divide(y, m, out=m)
            g = adjoint(v * np.subtract(1, m, out=m))
            u = forward(g)
            step = np.vdot(g, g).real / (2 * np.vdot(energy, abs2(u)))
            x -= step * g
            blas.zaxpy(u.ravel(), v.ravel(), a=-step)
            yield lambda: x

    return run


def masked_dft(masks, grid):
    """The operator and its adjoint, which skip the lines of padding."""
    _, rows, cols = masks.shape
    masks = masks / np.sqrt(grid[0] * grid[1])
    conjugates = masks.conj()

    def forward(x):
        return fft.fft(fft.fft(masks * x, grid[0], 1, overwrite_x=True), grid[1], 2, overwrite_x=True)

    def adjoint(v):
        v = fft.ifft(v, axis=2, norm="forward", overwrite_x=True)[:, :, :cols]
        v = fft.ifft(v, axis=1, norm="forward", overwrite_x=True)[:, :rows]
        return np.einsum("lij,lij->ij", conjugates, v)

    return forward, adjoint


def masked_fisher(shape):
    count, *signal = shape
    grid = [2 * n - 1 for n in signal]
    operator = masked_dft(load("masks", complex, shape), grid)
    return fisher_flow(load("start", complex, signal), *operator, load("data", float, (count, *grid)))


def dense_fisher(shape):
    A = load("matrix", complex, shape)
    return fisher_flow(load("start", complex, -1), A.dot, lambda v: (v.conj() @ A).conj(), load("data", float, -1))


def fsaf(shape):
    """Truncated amplitude gradient, Polak-Ribière direction, and the step that minimises the intensity misfit."""
    start, masks, y = load("start", complex, shape[1:]), load("masks", complex, shape), load("data", float, shape)
    conjugates, modulus, ratio = masks.conj(), np.sqrt(y), np.empty(shape)

    def forward(x):
        return fft.fft2(masks * x, norm="ortho", overwrite_x=True)

    def adjoint(v):
        return np.einsum("lij,lij->ij", conjugates, fft.ifft2(v, norm="ortho", overwrite_x=True))

    def run():
        x, d, previous = start.copy(), np.zeros_like(start), None
        v = forward(x)
        while True:
            energy = abs2(v)
            np.divide(modulus, np.sqrt(energy, out=ratio), out=ratio)
            g = adjoint(v * np.where(ratio < 1 + GAMMA, 1 - ratio, 0))
            if previous is not None:
                d *= (np.vdot(g, g) - np.vdot(g, previous)).real / np.vdot(previous, previous).real
            d -= g
            u, previous = forward(d), g
            energy -= y
            radial, speed = v.real * u.real + v.imag * u.imag, abs2(u)
            slope = np.poly1d([
                np.vdot(speed, speed), 3 * np.vdot(radial, speed),
                np.vdot(energy, speed) + 2 * np.vdot(radial, radial), np.vdot(energy, radial),
            ])
            step = min(slope.roots.real, key=slope.integ())
            blas.zaxpy(d.ravel(), x.ravel(), a=step)
            blas.zaxpy(u.ravel(), v.ravel(), a=step)
            yield lambda: x

    return run


def scan_sweeps(shape):
    """A step on object and probe for each frame, at whole pixels. The result is the residual of each pass."""
    count, rows, columns = shape
    frames, first = load("frames", float, shape), load("probe", complex, shape[1:])
    moduli, power = np.sqrt(frames / frames.mean(dtype=float).astype(frames.dtype)), rows * columns
    positions = np.fromfile("positions").reshape(count, 2)
    corners = (positions - np.floor(positions.min(0)) + 0.5).astype(int)
    stride = next(s for s in range(int(count / 1.618033988749895), 2 * count) if np.gcd(s, count) == 1)

    def run():
        x, probe, residuals = np.ones(corners.max(0) + shape[1:], first.dtype), first.copy(), []
        while True:
            rate, misfit = 0.5 * (len(residuals) > 1) / max(abs2(x).max(), 1), 0
            for i in range(count):
                if i % 16 == 0:
                    probe *= np.float32(power / abs2(probe).sum()) ** 0.5
                    beam = abs2(probe)
                    weight = 0.7 / (0.75 * beam + 0.25 * beam.max())
                j = i * stride % count
                window = x[corners[j, 0]:corners[j, 0] + rows, corners[j, 1]:corners[j, 1] + columns]
                v = fft.fft2(probe * window, norm="ortho", overwrite_x=True)
                modulus = np.abs(v)
                gap = moduli[j] - modulus
                misfit += float(np.vdot(gap, gap))
                gap /= np.maximum(modulus, 1e-10, out=modulus)
                v *= gap
                change = fft.ifft2(v, norm="ortho", overwrite_x=True)
                to_probe = window.conj()
                to_probe *= change
                change *= probe.conj()
                change *= weight
                window += change
                blas.caxpy(to_probe.ravel(), probe.ravel(), a=rate)
            residuals.append((misfit / (count * power)) ** 0.5)
            yield lambda: np.array(residuals)

    return run


WORKLOADS = {
    "scan": scan_sweeps,
    "fsaf": fsaf,
    "dr": douglas_rachford,
    "fisher": masked_fisher,
    "dense": dense_fisher,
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
