"""Writes ../tables.bin, the numeric tables of the AV1 specification, in the order of the type in tables.go.

Run it here. It reads them from Debian 12's libaom-dev (3.6), and needs NumPy, a C compiler and binutils.
"""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

LIBRARY = next(Path("/usr/lib").glob("*/libaom.a"))
DUMP = """#include <stdio.h>
void av1_init_mode_probs(void *);
_Alignas(64) short all[12000];
int main() { av1_init_mode_probs(all); fwrite(all, 2, 12000, stdout); }"""


def run(command: str, text: str = "") -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        return subprocess.run(command, shell=True, check=True, cwd=folder, input=text.encode(), stdout=subprocess.PIPE).stdout


def symbol(source: str, name: str, kind: str = "<u2") -> NDArray[np.int64]:
    unpack = f"ar x {LIBRARY} {source}.c.o"
    start, size = (int(word, 16) for word in run(f"{unpack}; nm -S *.o | grep -w {name}").split()[:2])
    return np.frombuffer(run(f"{unpack}; objcopy -O binary -j .rodata *.o data; cat data")[start : start + size], kind).astype(np.int64)


# The distributions of modes have no symbols, so they are cut from the structure that libaom fills.
modes = np.frombuffer(run(f"cc -x c - -x none {LIBRARY} -lm && ./a.out", DUMP), "<u2")
places = {
    "partition": (6809, 20 * 11), "segment": (6254, 3 * 9), "skip": (5935, 3 * 3), "quantiser change": (7555, 5), "copies": (6242, 3),
    "luma mode": (7093, 25 * 14), "colour mode": (6419, 26 * 15), "angle": (7443, 8 * 8), "signs from luma": (10509, 9), "from luma": (10518, 6 * 17),
    "palette": (5602, 23 * 3), "palette size": (4860, 14 * 8), "palette index": (4972, 70 * 9), "recursive": (6281, 22 * 3), "recursive mode": (6347, 6),
    "transform depth": (7507, 12 * 4), "transform split": (5827, 21 * 3), "intra kinds": (8469, 104 * 17), "moved kinds": (10305, 12 * 17),
    "restoration": (6353, 10), "motion": (4045, 815), "sources": (5671, 156), "pairs": (5890, 45), "moves": (5944, 4 * 3),
    "keeps segment": (6245, 3 * 3), "later luma mode": (6363, 4 * 14), "filter": (7029, 16 * 4),
}
words = [modes[start : start + length] for start, length in places.values()]
words += [modes[7555:7560]] * 5 + [symbol("entropymv", "default_nmv_context")] * 2

names = ["txb_skip", *(f"eob_multi{16 << i}" for i in range(7)), "eob_extra", "coeff_base_eob_multi", "coeff_base_multi", "coeff_lps_multi", "dc_sign"]
by_quantiser = [symbol("entropy", f"av1_default_{name}_cdfs").reshape(4, -1) for name in names]
for i in range(1, 8):
    ends = by_quantiser[i].reshape(16, -1)
    by_quantiser[i] = np.pad(ends, ((0, 0), (0, 12 - ends.shape[1]))).reshape(4, -1)
words.append(np.hstack(by_quantiser).ravel())

words += [symbol("quant_common", f"{kind}_qlookup{depth}_QTX") for depth in ("", "_10", "_12") for kind in ("dc", "ac")]
words += [
    symbol("reconintra", "dr_intra_derivative"), symbol("reconintra", "av1_filter_intra_taps", "i1"), symbol("intrapred", "smooth_weights", "u1"),
    symbol("resize", "av1_resize_filter_normative"), symbol("restoration", "av1_sgr_params", "<i4"), symbol("grain_synthesis", "gaussian_sequence", "<i4"),
]
words += [symbol("decodeframe", f"av1_{name}") for name in (
    "sub_pel_filters_8", "sub_pel_filters_8smooth", "sub_pel_filters_8sharp", "bilinear_filters", "sub_pel_filters_4", "sub_pel_filters_4smooth",
)]
words += [symbol("warped_motion", "av1_warped_filter"), symbol("reconinter", "ii_weights1d", "u1")]
words += [symbol("reconinter", f"obmc_mask_{length}", "u1") for length in (2, 4, 8, 16, 32)]
weights = symbol("quant_common", "iwt_matrix_ref", "u1")
Path("../tables.bin").write_bytes(np.concatenate(words).astype("<u2").tobytes() + weights.astype("u1").tobytes())
