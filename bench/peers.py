"""The peers' side of the benchmarks: peers.py NAME [ARGUMENT...], for a name in PEERS."""

import sys
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import NDArray


def deconvolve(method: str, source: str, target: str) -> None:
    """What a user of scikit-image would write for a horizontal motion of 15 pixels."""
    from PIL import Image
    from skimage import restoration

    psf = np.full((1, 15), 1 / 15, np.float32)
    pixels = np.array(Image.open(source))
    for channel in range(3):
        plane = pixels[..., channel].astype(np.float32) / 255
        if method == "wiener":
            plane = restoration.wiener(plane, psf, 0.01)
        else:
            plane = restoration.richardson_lucy(plane, psf, 30)
        pixels[..., channel] = np.round(np.clip(plane, 0, 1) * 255)
    Image.fromarray(pixels).save(target, quality=95)


def opencv(source: str, target: str) -> None:
    """A Wiener filter for the same blur, as OpenCV's manual builds one."""
    import cv2

    pixels = cv2.imread(source)
    psf = np.zeros(pixels.shape[:2], np.float32)
    psf[0, :8] = psf[0, -7:] = 1 / 15
    spectrum = cv2.dft(psf, flags=cv2.DFT_COMPLEX_OUTPUT)
    gains = spectrum / ((spectrum**2).sum(-1, keepdims=True) + 0.01)
    for channel in range(3):
        plane = cv2.dft(pixels[..., channel].astype(np.float32), flags=cv2.DFT_COMPLEX_OUTPUT)
        plane = cv2.idft(cv2.mulSpectrums(plane, gains, 0, conjB=True), flags=cv2.DFT_SCALE | cv2.DFT_REAL_OUTPUT)
        pixels[..., channel] = np.clip(plane + 0.5, 0, 255)
    cv2.imwrite(target, pixels, [cv2.IMWRITE_JPEG_QUALITY, 95])


def copy(source: str, target: str) -> None:
    import cv2

    cv2.imwrite(target, cv2.imread(source, cv2.IMREAD_UNCHANGED))


def degrade(source: str, target: str) -> None:
    import cv2

    pixels = cv2.filter2D(cv2.imread(source), cv2.CV_32F, np.full((1, 15), 1 / 15, np.float32))
    pixels += cv2.randn(np.empty_like(pixels), (0, 0, 0), (2, 2, 2))
    cv2.imwrite(target, np.clip(pixels + 0.5, 0, 255).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 95])


def metrics(first: str, second: str) -> None:
    from PIL import Image
    from skimage.metrics import peak_signal_noise_ratio, structural_similarity

    a, b = (np.asarray(Image.open(name), np.float32) for name in (first, second))
    print(peak_signal_noise_ratio(a, b, data_range=255), structural_similarity(a, b, data_range=255, channel_axis=2, gaussian_weights=True))


def sky(source: str, target: str) -> None:
    """Thirty rounds for stars whose deviation is 1.8 pixels."""
    from PIL import Image
    from skimage import restoration

    bell = np.exp(-np.arange(-7, 8, dtype=np.float32) ** 2 / (2 * 1.8**2))
    Image.fromarray(restoration.richardson_lucy(np.asarray(Image.open(source), np.float32), np.outer(bell, bell) / bell.sum() ** 2, 30, clip=False)).save(target)


def merge(target: str, *sources: str) -> None:
    """The mean of some frames, each moved onto the first by a homography that is fitted at a quarter of the size."""
    import cv2

    def small(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        return cv2.pyrDown(cv2.pyrDown(cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)))

    base, scale = cv2.imread(sources[0]), np.diag([4, 4, 1.0])
    total, guide = base.astype(np.float32), small(base)
    for frame in map(cv2.imread, sources[1:]):
        _, move = cv2.findTransformECC(guide, small(frame), np.eye(3, dtype=np.float32), cv2.MOTION_HOMOGRAPHY, (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-4))
        total += cv2.warpPerspective(frame, scale @ move @ np.linalg.inv(scale), base.shape[1::-1], flags=cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP)
    cv2.imwrite(target, (total / len(sources) + 0.5).astype(np.uint8), [cv2.IMWRITE_JPEG_QUALITY, 95])


def tridia(count: str) -> None:
    """Minimises CUTEst's TRIDIA."""
    from scipy import optimize

    weights = np.arange(2, int(count) + 1)

    def objective(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        residuals = 2 * x[1:] - x[:-1]
        forces = 2 * weights * residuals
        return (x[0] - 1) ** 2 + forces @ residuals / 2, np.append(2 * (x[0] - 1), 2 * forces) - np.append(forces, 0)

    print(optimize.minimize(objective, np.ones(int(count)), method="CG", jac=True, options={"gtol": 1e-6}).nit)


def fftw() -> None:
    """Prints the milliseconds for a real 512×512 float32 transform there and back."""
    import pyfftw

    real = pyfftw.empty_aligned((512, 512), "float32")
    spectrum = pyfftw.empty_aligned((512, 257), "complex64")
    plans = [
        pyfftw.FFTW(a, b, axes=(0, 1), direction=direction, flags=["FFTW_MEASURE"], threads=1)
        for a, b, direction in [(real, spectrum, "FFTW_FORWARD"), (spectrum, real, "FFTW_BACKWARD")]
    ]
    real[:] = 0  # the transforms are not normalised, so anything else would overflow
    print(min(timeit.repeat(lambda: [plan.execute() for plan in plans], number=100, repeat=5)) * 10)


PEERS: dict[str, Callable[..., None]] = {
    "wiener": partial(deconvolve, "wiener"),
    "lucy": partial(deconvolve, "lucy"),
    "opencv": opencv,
    "copy": copy,
    "degrade": degrade,
    "metrics": metrics,
    "sky": sky,
    "merge": merge,
    "tridia": tridia,
    "fftw": fftw,
}

if __name__ == "__main__":
    PEERS[sys.argv[1]](*sys.argv[2:])
