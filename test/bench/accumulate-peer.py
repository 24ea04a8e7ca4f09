"""numpy's batched complex128 product on one thread, in CPU milliseconds per position.

usage: accumulate-peer.py ELEMENTS POINTS POSITIONS
"""
import json
import os
import sys
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
import numpy as np

elements, points, positions = map(int, sys.argv[1:])
rng = np.random.default_rng(1)


def per_position(step, batch):
    step()
    steps = max(1, positions // batch)
    start = time.process_time()
    for _ in range(steps):
        step()
    return (time.process_time() - start) * 1e3 / (steps * batch)


def timings(batch):
    z = rng.standard_normal((points, elements, 2 * batch)).view(complex)
    conjugate = np.ascontiguousarray(z.conj().transpose(0, 2, 1))
    total = np.zeros((points, elements, elements), complex)
    return (per_position(lambda: np.add(total, z @ z.conj().transpose(0, 2, 1), out=total), batch),
            per_position(lambda: np.matmul(z, conjugate, out=total), batch))


accumulating, multiplying = zip(*map(timings, (32, 64)))
print(json.dumps({"accumulatingMs": min(accumulating), "multiplyingMs": min(multiplying)}))
