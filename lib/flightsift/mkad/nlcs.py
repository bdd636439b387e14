"""The normalised longest common subsequence (equation 1), bit-parallel."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.typing import ArrayLike

from flightsift import parallel
from flightsift._internal.arrays import FloatArray, IntArray, listed
from flightsift._internal.kernels import kernel
from flightsift.errors import InputError

LANES = 384  # sequences that one thread takes together, side by side in vector registers


def nlcs_matrix(
    sequences: Iterable[ArrayLike], others: Iterable[ArrayLike] | None = None
) -> FloatArray:
    """Give the normalised longest common subsequence (nLCS) of each pair of sequences.

    It is the length of their longest common subsequence, divided by the root of the product of
    their lengths. Two empty sequences have a similarity of 1, and an empty one has 0 with any
    other.

    Parameters
    ----------
    sequences : iterable of (symbols,) array_like of int
        The sequences, which may differ in length.
    others : iterable of (symbols,) array_like of int, optional
        The sequences to compare them with. By default they are compared with each other.

    Returns
    -------
    (sequences, others) array
        Similarities from 0 to 1.

    Notes
    -----
    Matthews et al. (2013), section IV.B, equation 1.

    Examples
    --------
    The two have 1, 2 and 4 in common, which is three of their four symbols.

    >>> from flightsift import mkad
    >>> mkad.nlcs_matrix([[1, 2, 3, 4], [1, 2, 4, 3]]).tolist()
    [[1.0, 0.75], [0.75, 1.0]]
    """
    lengths, x, y = lcs_matrix(sequences, others)
    result = np.empty(lengths.shape)
    parallel.map(
        lambda b: _normalise(lengths[b], x[b], y, result[b]), parallel.blocks(len(x), LANES)
    )
    return result


def lcs_matrix(
    sequences: Iterable[ArrayLike], others: Iterable[ArrayLike] | None
) -> tuple[np.ndarray, IntArray, IntArray]:
    """Give the lengths of the common subsequences, and of the sequences and the others."""
    symbols, x = _end_to_end(sequences)
    more, y = (symbols[:0], x) if others is None else _end_to_end(others)
    rows = np.append(0, x.cumsum())
    columns = np.append(0, y.cumsum()) + (0 if others is None else len(symbols))
    symbols = np.append(symbols, more)
    if len(symbols) and not 0 <= symbols.min() <= symbols.max() < 10_000:
        symbols = np.unique(symbols, return_inverse=True)[1]
    alphabet, longest = int(symbols.max(initial=0)) + 1, int(y.max(initial=0))
    lengths = np.empty((len(x), len(y)), np.min_scalar_type(longest))

    def measure(block: slice) -> None:
        # Against itself, a block needs only the rows down to its own: the rest mirror others.
        own = columns[block.start : block.stop + 1]
        theirs = rows[: block.stop + 1] if others is None else rows
        word = np.uint32 if np.diff(own).max() <= 32 else np.uint64
        slots, masks = _masks(symbols, alphabet, own, np.empty(0, word))
        _lcs_lengths(masks, slots, symbols, theirs, lengths, block.start)

    mask_bytes = min(alphabet, LANES * longest) * longest * LANES // 8
    parallel.map(measure, parallel.blocks(len(y), LANES if mask_bytes < 1e8 else 1)[::-1])
    if others is None:
        parallel.map(lambda b: _mirror(lengths, b.start, b.stop), parallel.blocks(len(x), LANES))
    return lengths, x, y


def differences(sequence: ArrayLike, usual: ArrayLike) -> tuple[IntArray, IntArray]:
    """Find the symbols that a sequence lacks, and those that it has in addition.

    They are what a longest common subsequence leaves over. Where that is not unique, symbols are
    matched as early as they can be, so a repeat is the extra one.

    Parameters
    ----------
    sequence : (symbols,) array_like of int
        The sequence in question.
    usual : (symbols,) array_like of int
        The sequence to compare it with.

    Returns
    -------
    missing : array of int
        The positions in `usual` of the symbols that `sequence` lacks.
    extra : array of int
        The positions in `sequence` of the symbols that `usual` lacks.

    Examples
    --------
    >>> from flightsift import mkad
    >>> missing, extra = mkad.differences([1, 3, 4, 9], usual=[1, 2, 3, 4])
    >>> missing.tolist(), extra.tolist()
    ([1], [3])
    """
    x, y = _integers(sequence), _integers(usual)
    in_x, in_y = np.zeros(len(x), dtype=bool), np.zeros(len(y), dtype=bool)
    _align(x, y, in_x, in_y)
    return np.flatnonzero(~in_y), np.flatnonzero(~in_x)


def _integers(sequence: ArrayLike) -> IntArray:
    array = np.asarray(sequence)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iub"):
        raise InputError(f"nLCS needs 1-D integer sequences, not {array.ndim}-D {array.dtype}")
    return array.astype(np.int64, copy=False)


def _end_to_end(sequences: Iterable[ArrayLike]) -> tuple[IntArray, IntArray]:
    """Give all the symbols, and each sequence's length."""
    if getattr(sequences, "ndim", 0) == 2:
        table = np.asarray(sequences)
        return _integers(table.ravel()), np.full(len(table), table.shape[1])
    parts = [_integers(sequence) for sequence in listed(sequences)]
    return np.concatenate([*parts, np.empty(0, np.int64)]), np.array([*map(len, parts)], np.int64)


@kernel
def _masks(
    symbols: IntArray, alphabet: int, own: IntArray, like: np.ndarray
) -> tuple[IntArray, np.ndarray]:
    """Mark where each symbol lies in the sequences that `own` cuts out: (slots, words, lanes).

    Only symbols that occur get a slot, so a huge alphabet costs little. Slot 0 matches nothing.
    """
    slots, used, bits = np.zeros(alphabet, dtype=np.int64), 0, 8 * like.itemsize
    for symbol in symbols[own[0] : own[-1]]:
        if slots[symbol] == 0:
            used += 1
            slots[symbol] = used
    words = max(1, -(-(own[1:] - own[:-1]).max() // bits))
    masks = np.zeros((used + 1, words, len(own) - 1), dtype=like.dtype)
    for lane in range(len(own) - 1):
        for place in range(own[lane + 1] - own[lane]):
            slot = slots[symbols[own[lane] + place]]
            masks[slot, place // bits, lane] |= np.uint64(1) << np.uint64(place % bits)
    return slots, masks


@kernel
def _lcs_lengths(
    masks: np.ndarray,
    slots: IntArray,
    symbols: IntArray,
    bounds: IntArray,
    lengths: np.ndarray,
    first: int,
) -> None:
    """Fill the columns from `first` with the lanes' LCS with each sequence that `bounds` cuts out.

    This is Hyyro's recurrence. A row of the textbook table is kept as bits, with a 0 at each step
    up, so that one addition moves a whole word of cells on.
    """
    _, words, lanes = masks.shape
    row, carry = np.empty((words, lanes), masks.dtype), np.empty(lanes, np.uint64)
    for j in range(len(bounds) - 1):
        row.fill(np.iinfo(masks.dtype).max)
        place, stop = bounds[j], bounds[j + 1]
        while words == 1 and place + 5 <= stop:  # five at once spare four loads and stores
            a, b, c = slots[symbols[place]], slots[symbols[place + 1]], slots[symbols[place + 2]]
            d, e = slots[symbols[place + 3]], slots[symbols[place + 4]]
            for lane in range(lanes):
                bits = _step(_step(row[0, lane], masks[a, 0, lane]), masks[b, 0, lane])
                bits = _step(_step(bits, masks[c, 0, lane]), masks[d, 0, lane])
                row[0, lane] = _step(bits, masks[e, 0, lane])
            place += 5
        for symbol in symbols[place:stop]:
            slot = slots[symbol]
            if words == 1:
                for lane in range(lanes):
                    row[0, lane] = _step(row[0, lane], masks[slot, 0, lane])
                continue
            carry.fill(0)
            for word in range(words):
                for lane in range(lanes):
                    bits = np.uint64(row[word, lane])
                    matches = bits & masks[slot, word, lane]
                    total = bits + matches + carry[lane]
                    carry[lane] = (matches | (bits & ~total)) >> np.uint64(63)
                    row[word, lane] = total | (bits - matches)
        found = lengths[j, first : first + lanes]
        found.fill(0)
        for word in range(words):
            for lane in range(lanes):
                found[lane] += _zeros(row[word, lane])


@kernel
def _step(bits: Any, mask: Any) -> Any:
    return (bits + (bits & mask)) | (bits & ~mask)


@intrinsic  # type: ignore[untyped-decorator]
def _zeros(_: Any, word: Any) -> Any:
    """Count a word's zero bits, with the processor's own instruction."""
    return word(word), lambda _, builder, __, given: builder.ctpop(builder.not_(given[0]))


@kernel
def _mirror(lengths: np.ndarray, start: int, stop: int) -> None:
    """Fill some rows of the lower triangle from the upper one."""
    for corner in range(0, stop, 64):  # in strips that stay in the cache
        for i in range(start, stop):
            own, column = lengths[i, corner : min(corner + 64, i)], lengths[corner:, i]
            for j in range(len(own)):
                own[j] = column[j]


@kernel
def _normalise(lengths: np.ndarray, x: IntArray, y: IntArray, result: FloatArray) -> None:
    roots = np.empty(len(y))
    for i in range(len(x)):
        if i == 0 or x[i] != x[i - 1]:
            for j in range(len(y)):
                roots[j] = np.sqrt(max(x[i] * y[j], 1))
        for j in range(len(y)):
            result[i, j] = lengths[i, j] / roots[j]
        if x[i] == 0:
            for j in range(len(y)):
                result[i, j] = y[j] == 0


@kernel
def _prefix_lengths(x: IntArray, y: IntArray) -> IntArray:
    """The textbook table's last row: the LCS of `x` with each prefix of `y`."""
    row = np.zeros(len(y) + 1, dtype=np.int64)
    for symbol in x:
        diagonal = 0
        for j in range(len(y)):
            longest = diagonal + 1 if symbol == y[j] else max(row[j], row[j + 1])
            diagonal, row[j + 1] = row[j + 1], longest
    return row


def _align(x: IntArray, y: IntArray, in_x: np.ndarray, in_y: np.ndarray) -> None:
    """Mark one longest common subsequence, by Hirschberg's halving, in linear memory."""
    if len(x) == 0 or len(y) == 0:
        return
    if len(x) == 1:
        if x[0] in y:
            in_x[0] = in_y[np.argmax(y == x[0])] = True
        return
    half = len(x) // 2
    before = _prefix_lengths(x[:half], y)
    total = before + _prefix_lengths(x[half:][::-1].copy(), y[::-1].copy())[::-1]
    split = int(np.argmax(np.where(total == total.max(), before, -1)))
    _align(x[:half], y[:split], in_x[:half], in_y[:split])
    _align(x[half:], y[split:], in_x[half:], in_y[split:])
