"""The peers' side of the benchmarks: peers.py wiener|lucy|opencv IN OUT, or peers.py fftw."""

import sys
import timeit

import numpy as np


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


if __name__ == "__main__":
    if sys.argv[1] == "fftw":
        fftw()
    elif sys.argv[1] == "opencv":
        opencv(*sys.argv[2:])
    else:
        deconvolve(*sys.argv[1:])
