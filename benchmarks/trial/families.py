"""The families, equally weighted. Twenty-five seeds give 300 problems, of which 75 run on CalculiX."""

import zlib

import numpy as np

from . import black_boxes, contacts, frames, hangers, ramps, trusses, yielding

FAMILIES = {
    "truss": trusses.truss,
    "girder": trusses.girder,
    "frame": frames.frame_on_springs,
    "yield": yielding.yielding_truss,
    "contact": contacts.beam_with_contacts,
    "ramp": ramps.ramp,
    "smooth": black_boxes.smooth,
    "kinked": black_boxes.kinked,
    "noisy": black_boxes.noisy,
    "ccx-truss": trusses.truss_on_calculix,
    "ccx-yield": hangers.hangers,
    "ccx-ramp": ramps.ramp_on_calculix,
}


def generate(family, seed):
    return FAMILIES[family](np.random.default_rng([zlib.crc32(family.encode()), seed]))
