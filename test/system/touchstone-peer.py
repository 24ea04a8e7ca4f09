"""Reads Touchstone files without zcorr, and prints as JSON how far each lies from zcorr's conversion of it.

usage: touchstone-peer.py ORIGINAL CONVERTED [ORIGINAL CONVERTED ...]

scikit-rf reads every converted file, and every original that is plain S on 50 ohm. Old releases of it misread or refuse
the rest, so those are split into numbers here and renormalised by other formulas than zcorr's.
"""
import json
import re
import sys

import numpy as np

np.complex = complex  # old scikit-rf uses a name that numpy has dropped
import skrf
from skrf.network import s2z, z2s


def keyword(text, name):
    found = re.search(rf"\[{name}\]([^\[]*)", text)
    return found.group(1).split() if found else []


def impedance_of(kind, m, z0, waves):
    if kind == "s":
        return s2z(m, z0, s_def=waves)
    if kind in "yg":
        m = np.linalg.inv(m)
    if kind in "hg":
        (h11, h12), (h21, h22) = m.transpose(1, 2, 0)
        return (np.array([[h11 * h22 - h12 * h21, h12], [-h21, np.ones(len(m))]]) / h22).transpose(2, 0, 1)
    return m


def read(path, n):
    raw = open(path, encoding="latin-1").read().lower()
    text = re.sub(r"!.*", "", raw)
    options = re.search(r"#(.*)", text).group(1).split()
    choose = lambda words, default: next((word for word in options if word in words), default)
    kind, form = choose(list("yzhg"), "s"), choose(["ri", "db"], "ma")
    ohms = complex(options[options.index("r") + 1]) if "r" in options[:-1] else 50
    text = re.sub(r"#.*", "", text)
    commented = re.findall(r"! port impedance(.*(?:\n![-+.e\d \t]+$)*)", raw, re.M)
    z0 = np.array(keyword(text, "reference")[:n] or [ohms] * n, complex)
    if commented:
        z0 = np.array([block.replace("!", " ").split() for block in commented], float).view(complex)
        z0 = z0[:, :: n + 1] if z0.shape[1] > n else z0
    if kind == "s" and np.all(z0 == 50) and "[version]" not in text and raw.isascii():
        network = skrf.Network(path)
        return network.f, network.s, "scikit-rf"

    data = text.split("[network data]")[1].split("[")[0] if "[network data]" in text else re.sub(r"\[.*", "", text)
    lower = keyword(text, "matrix format") == ["lower"]
    rows = np.array(re.sub(r"[^ -~]", " ", data).split(), float).reshape(-1, 1 + (n * n + n if lower else 2 * n * n))
    a, b = rows[:, 1::2], rows[:, 2::2]
    values = a + 1j * b if form == "ri" else (a if form == "ma" else 10 ** (a / 20)) * np.exp(1j * np.radians(b))
    m = np.zeros((len(rows), n, n), complex)
    i, j = np.tril_indices(n) if lower else np.indices((n, n)).reshape(2, -1)
    m[:, j, i] = values
    if n > 2 or keyword(text, "two-port data order") == ["12_21"]:
        m[:, i, j] = values
    waves = "traveling" if commented and "power definition" not in raw else "power"
    if kind == "s" and z0.ndim == 1 and not z0.imag.any():
        # Kurokawa's formula, since a series part has no impedance matrix.
        gamma = np.diag((50 - z0) / (50 + z0))
        scale = np.diag(np.sqrt(1 - np.diag(gamma) ** 2))
        m = np.linalg.inv(scale) @ (m - gamma) @ np.linalg.inv(np.eye(n) - gamma @ m) @ scale
    else:
        z = impedance_of(kind, m, np.broadcast_to(z0, (len(m), n)).copy(), waves)
        m = z2s(z * (ohms if kind != "s" and "[version]" not in text else 1), 50)
    return rows[:, 0] * {"hz": 1, "khz": 1e3, "mhz": 1e6}.get(choose(["hz", "khz", "mhz"], ""), 1e9), m, "numpy"


report = {}
for original, converted in zip(sys.argv[1::2], sys.argv[2::2]):
    ours = skrf.Network(converted)
    f, s, peer = read(original, ours.nports)
    report[original] = {"peer": peer, "hertz": np.abs(f - ours.f).max(), "s": np.abs(s - ours.s).max() / max(1, np.abs(s).max())}
print(json.dumps(report))
