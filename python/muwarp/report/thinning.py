"""Makes long recordings short enough for a page, without losing a spike."""
import numpy as np

from ..results import Array


def _first_in_each(starts: Array, chosen: Array) -> Array:
    """For each stretch, the first chosen row from its start on."""
    rows = np.flatnonzero(chosen)
    places = np.searchsorted(rows, starts)
    return np.asarray(rows[places[places < len(rows)]])


def rows_to_keep(times: Array, values: Array, most: int) -> Array:
    """About `most` rows: of each stretch the least, the greatest, the last, and the first that is a gap.

    Stretches are short both in time and in rows, so that neither a burst nor a quiet time loses its shape.
    """
    by_time = np.searchsorted(times, np.linspace(times[0], times[-1], max(most // 6, 1), endpoint=False))
    longest = 6 * len(times) // most + 1
    ends = np.append(by_time[1:], len(times))
    crowded = ends - by_time > 2 * longest
    by_rows = [np.arange(start, end, longest) for start, end in zip(by_time[crowded], ends[crowded])]
    starts = np.unique(np.concatenate([by_time, *by_rows]))
    lengths = np.diff(starts, append=len(times))
    kept = [np.zeros(1, int), starts + lengths - 1]
    if not (finite := np.isfinite(values)).all():
        values = np.where(finite, values, np.nan)
        kept.append(_first_in_each(starts, ~finite))
    for extremes in (np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)):
        kept.append(_first_in_each(starts, values == np.repeat(extremes, lengths)))
    return np.asarray(np.unique(np.concatenate(kept)))


def mean_and_range(times: Array, values: Array, most: int) -> tuple[Array, Array, Array, Array]:
    """The time, mean, least and greatest of each of at most `most` stretches of time. All must be finite."""
    starts = np.flatnonzero(np.diff(times, prepend=-np.inf))
    # Values that come together at each time keep their times. Others are gathered, some to a stretch.
    if len(starts) > min(most, len(times) // 2):
        edges = np.linspace(times[0], times[-1], min(most, max(len(times) // 20, 20)), endpoint=False)
        starts = np.unique(np.searchsorted(times, edges))
    lengths = np.diff(starts, append=len(times))
    return (
        (times[starts] + times[starts + lengths - 1]) / 2,
        np.add.reduceat(values / np.repeat(lengths, lengths), starts),
        np.minimum.reduceat(values, starts),
        np.maximum.reduceat(values, starts),
    )
