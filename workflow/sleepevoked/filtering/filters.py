"""From the settings and a recording's rate to the filters that are applied to it."""

from dataclasses import dataclass

import numpy as np

from sleepevoked.dsp import fir
from sleepevoked.dsp.resampling import Resampler
from sleepevoked.errors import InputError, listing
from sleepevoked.io.header import Header
from sleepevoked.settings.preprocess import HIGHEST_EDGE_PER_RATE, PreprocessSettings

# These three are MNE's defaults.
_NOTCH_HALF_WIDTH = 1 / 400  # of the notch's frequency
_NOTCH_TRANSITION_HZ = 0.5
_MIN_TRANSITION_HZ = 2.0  # of the band-pass

_NOTCH_REACH_HZ = 1  # a notch this near to the high-pass's edge reaches into its slope
_SLOW_CHANNEL_EDGE = 0.45  # of its own rate: the pass band of a channel too slow for the band


@dataclass(frozen=True)
class Filters:
    """The signal is first resampled, so that the long kernel runs at the low rate."""

    sfreq: float
    band: tuple[float, float]  # flat from edge to edge; lower than asked if the recording is slow
    stop_hz: float  # where the stop band above it begins
    notches: tuple[float, ...]
    notes: tuple[str, ...]

    def kernel(self) -> np.ndarray:
        """Band-pass and notches as one zero-phase FIR kernel at `sfreq`.

        It is a low-pass at the band's upper edge with the notches, less a low-pass at its lower.
        """
        low_hz, high_hz = self.band
        kernel = fir.low_pass(high_hz, self.stop_hz, self.sfreq)
        if self.notches:
            notch = np.ones(1)
            for frequency_hz in self.notches:
                notch = fir.subtract(notch, self._narrow_band(frequency_hz))
            kernel = np.convolve(kernel, notch)
        if low_hz:
            slow = _low_pass_below(low_hz, self.sfreq)
            if self.notches and self.notches[0] < low_hz + _NOTCH_REACH_HZ:
                slow = np.convolve(slow, notch)  # or that notch is taken out twice
            kernel = fir.subtract(kernel, slow)
        return kernel

    def resampler(self, rate: float) -> Resampler:
        """From `rate` to `sfreq`. It may let aliases through only where `kernel` removes them."""
        slower = min(rate, self.sfreq)
        pass_hz = self.band[1] if _can_carry(rate, self.band[1]) else _SLOW_CHANNEL_EDGE * rate
        return Resampler(rate, self.sfreq, pass_hz, max(slower - self.stop_hz, slower / 2))

    def _narrow_band(self, frequency_hz: float) -> np.ndarray:
        """The band-pass of what one notch removes."""
        below = frequency_hz * (1 - _NOTCH_HALF_WIDTH)
        above = frequency_hz * (1 + _NOTCH_HALF_WIDTH)
        return fir.subtract(
            fir.low_pass(above, above + _NOTCH_TRANSITION_HZ, self.sfreq),
            fir.low_pass(below - _NOTCH_TRANSITION_HZ, below, self.sfreq),
        )


def design_filters(header: Header, settings: PreprocessSettings) -> Filters:
    """The pass band that the recording's rate allows, and a notch at each harmonic of the mains.

    It reads no signal, so a study can be checked with it before it runs.
    """
    low_hz, high_hz = settings.band
    notes = []
    if not _can_carry(header.sfreq, high_hz):
        high_hz = HIGHEST_EDGE_PER_RATE * header.sfreq
        if low_hz >= high_hz:
            raise InputError(
                header.path,
                f"at {header.sfreq:g} Hz it holds nothing in the band {list(settings.band)}",
                f"Set preprocess.band below {high_hz:g} Hz.",
            )
        notes.append(
            f"It was recorded at {header.sfreq:g} Hz, so the pass band ends at {high_hz:g} Hz, "
            f"not at {settings.band[1]:g} Hz."
        )
    for rate in sorted({rate for rate in header.rates if not _can_carry(rate, high_hz)}):
        names = [name for name, hz in zip(header.channels, header.rates, strict=True) if hz == rate]
        edge_hz = _SLOW_CHANNEL_EDGE * rate
        notes.append(
            f"Recorded at {rate:g} Hz, so that the pass band ends at {edge_hz:g} Hz: "
            f"{listing(names)}."
        )
    nyquist_hz = min(header.sfreq, settings.sfreq) / 2
    stop_hz = min(high_hz + _transition_hz(high_hz), nyquist_hz)
    notches: tuple[float, ...] = ()
    if settings.notch:
        highest_hz = (settings.sfreq / 2 - _NOTCH_TRANSITION_HZ) / (1 + _NOTCH_HALF_WIDTH)
        count = int(min(highest_hz, nyquist_hz) / settings.notch)
        notches = tuple(settings.notch * harmonic for harmonic in range(1, count + 1))
    return Filters(settings.sfreq, (low_hz, high_hz), stop_hz, notches, tuple(notes))


def high_pass(low_hz: float, sfreq: float) -> np.ndarray:
    """The part of `Filters.kernel` that acts on slow waves."""
    return fir.subtract(np.ones(1), _low_pass_below(low_hz, sfreq)) if low_hz else np.ones(1)


def _low_pass_below(low_hz: float, sfreq: float) -> np.ndarray:
    return fir.low_pass(max(low_hz - _transition_hz(low_hz), 0), low_hz, sfreq)


def _can_carry(rate: float, frequency_hz: float) -> bool:
    return frequency_hz <= HIGHEST_EDGE_PER_RATE * rate


def _transition_hz(edge_hz: float) -> float:
    """MNE's default width of the slope, which lies outside the pass band."""
    return max(edge_hz / 4, _MIN_TRANSITION_HZ)
