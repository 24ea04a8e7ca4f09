"""What an engineer would write in place of `zcorr analyze`: the mean correlation of Z_iT over a folder of sweeps.

usage: analyze-peer.py numpy|scikit-rf FOLDER

It stops there: no decay time, no imaginary part, no uncertainty and no files. The numpy reader takes "Hz S RI R 50" only.
"""
import glob
import sys

import numpy as np


def with_numpy(path):
    ports = int(path.rsplit(".s", 1)[1][:-1])
    with open(path) as file:
        words = "".join(line for line in file if line[0] not in "!#").split()
    s = np.array(words, float).reshape(-1, 1 + 2 * ports**2)[:, 1:].copy().view(complex).reshape(-1, ports, ports)
    return 50 * np.linalg.solve(np.eye(ports) - s, np.eye(ports) + s)


def with_scikit_rf(path):
    np.complex = complex  # old scikit-rf uses a name that numpy has dropped
    import skrf

    return skrf.Network(path).z


impedance = {"numpy": with_numpy, "scikit-rf": with_scikit_rf}[sys.argv[1]]
paths = glob.glob(glob.escape(sys.argv[2]) + "/*.s*p")
transfers = (impedance(path)[:, :-1, -1] for path in paths)
print(np.abs(sum(np.einsum("fi,fj->fij", z, z.conj()) for z in transfers)).mean() / len(paths))
