"""The normalised longest common subsequence (equation 1), bit-parallel."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from flightsift import parallel
from flightsift.arrays import FloatArray, IntArray
from flightsift.errors import InputError

LANES = 64  # sequences that one thread takes together, side by side in vector registers
_ALL = np.uint64(0xFFFF_FFFF_FFFF_FFFF)
_ONE = np.uint64(1)


def nlcs_matrix(
    sequences: Iterable[ArrayLike], others: Iterable[ArrayLike] | None = None
) -> FloatArray:
    """Give |LCS(x, y)| / sqrt(|x| |y|) for each pair of integer sequences.

    The result is (n, n), or (n, m) against `others`. Two empty sequences have similarity 1, and an
    empty one has 0 with any other.
    """
    rows = [_integers(sequence) for sequence in sequences]
    pool = rows + [_integers(sequence) for sequence in (() if others is None else others)]
    alphabet, symbols = np.unique(np.concatenate([*pool, np.empty(0, int)]), return_inverse=True)
    bounds = np.cumsum([0, *map(len, pool)])
    first = 0 if others is None else len(rows)
    result = np.empty((len(rows), len(pool) - first))

    def fill(block: slice) -> None:
        # Against itself, a block needs only the columns up to its own: the rest mirror others.
        count = block.stop if others is None else result.shape[1]
        own, theirs = bounds[block.start : block.stop + 1], bounds[first : first + count + 1]
        common = _lcs_lengths(symbols, len(alphabet), own, theirs)
        x, y = np.diff(own)[:, None], np.diff(theirs)
        result[block, :count] = (common + (x + y == 0)) / np.sqrt(np.maximum(x * y, 1))
        if others is None:
            result[: block.start, block] = result[block, : block.start].T

    longest = max(map(len, rows), default=0)
    mask_bytes = min(len(alphabet), LANES * longest) * longest * LANES // 8
    parallel.map(fill, parallel.blocks(len(rows), LANES if mask_bytes < 1e8 else 1))
    return result


def differences(sequence: ArrayLike, usual: ArrayLike) -> tuple[IntArray, IntArray]:
    """Give the positions in `usual` that are missing from `sequence`, and the extra ones in it.

    They are what a longest common subsequence leaves over. Where that is not unique, symbols are
    matched as early as they can be, so a repeat is the extra one.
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


@parallel.kernel
def _lcs_lengths(symbols: IntArray, alphabet: int, own: IntArray, theirs: IntArray) -> IntArray:
    """Give the LCS length of each pair. `own` and `theirs` cut `symbols` into sequences.

    This is Hyyro's recurrence. A row of the textbook table is kept as bits, with a 0 at each step
    up, so that one addition moves 64 cells on.
    """
    lanes, words, used = len(own) - 1, 1, 0
    # Masks are kept only for the symbols that occur here, so a huge alphabet costs little.
    slot = np.zeros(alphabet, dtype=np.int64)
    for lane in range(lanes):
        words = max(words, (own[lane + 1] - own[lane] + 63) // 64)
        for symbol in symbols[own[lane] : own[lane + 1]]:
            if slot[symbol] == 0:
                used += 1
                slot[symbol] = used
    masks = np.zeros((used + 1, words, lanes), dtype=np.uint64)
    for lane in range(lanes):
        for place in range(own[lane + 1] - own[lane]):
            bit = _ONE << np.uint64(place % 64)
            masks[slot[symbols[own[lane] + place]], place // 64, lane] |= bit

    lengths = np.zeros((lanes, len(theirs) - 1), dtype=np.int64)
    row, carry = np.zeros((words, lanes), dtype=np.uint64), np.zeros(lanes, dtype=np.uint64)
    for j in range(len(theirs) - 1):
        row.fill(_ALL)
        for place in range(theirs[j], theirs[j + 1]):
            mask = slot[symbols[place]]
            if words == 1:
                for lane in range(lanes):
                    matches = row[0, lane] & masks[mask, 0, lane]
                    row[0, lane] = (row[0, lane] + matches) | (row[0, lane] - matches)
                continue
            carry.fill(0)
            for word in range(words):
                for lane in range(lanes):
                    bits = row[word, lane]
                    matches = bits & masks[mask, word, lane]
                    total = bits + matches + carry[lane]
                    carry[lane] = (matches | (bits & ~total)) >> np.uint64(63)
                    row[word, lane] = total | (bits - matches)
        for word in range(words):
            for lane in range(lanes):
                steps, count = ~row[word, lane], 0
                while steps:  # the compiler turns this loop into one instruction
                    steps &= steps - _ONE
                    count += 1
                lengths[lane, j] += count
    return lengths


@parallel.kernel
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
