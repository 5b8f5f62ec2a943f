"""The time-frequency grid of the dual-branch network's masks: an STFT, pooled into rows."""

import numpy as np

FFT_SIZE, HOP = 4096, 1024
#: (rows, bins in each): every bin up to 2 kHz, where partials must be told apart, then ever fewer.
BANDS = ((192, 1), (96, 2), (64, 8), (32, 36))
ROWS = sum(rows for rows, _ in BANDS)
#: The rows under 345 Hz, where the low-band head also filters.
LOW_ROWS = 32
#: The real and imaginary parts that each row's mask covers.
REALS_IN_A_ROW = np.array([2 * width for rows, width in BANDS for _ in range(rows)])
REALS_IN_A_ROW[-1] += 2  # the bin at the Nyquist frequency
