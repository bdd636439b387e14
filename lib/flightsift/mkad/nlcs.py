"""The normalised longest common subsequence (equation 1), bit-parallel."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from flightsift import parallel
from flightsift.arrays import FloatArray, IntArray
from flightsift.errors import InputError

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
    parallel.map(
        lambda block: _fill(result, symbols, bounds, len(alphabet), first, block.start, block.stop),
        parallel.blocks(len(rows), 64),
    )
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
def _fill(
    result: FloatArray,
    symbols: IntArray,
    bounds: IntArray,
    alphabet: int,
    first: int,
    start: int,
    stop: int,
) -> None:
    """Fill some rows. `bounds` cuts `symbols` into sequences, and columns start at `first`."""
    # Masks are kept only for the symbols that a row has, so a huge alphabet costs nothing.
    slot = np.zeros(alphabet, dtype=np.int64)
    for i in range(start, stop):
        x = symbols[bounds[i] : bounds[i + 1]]
        used = 0
        for symbol in x:
            if slot[symbol] == 0:
                used += 1
                slot[symbol] = used
        masks = np.zeros((used + 1, max(1, (len(x) + 63) // 64)), dtype=np.uint64)
        for position, symbol in enumerate(x):
            masks[slot[symbol], position // 64] |= _ONE << np.uint64(position % 64)
        row = np.empty(masks.shape[1], dtype=np.uint64)
        for j in range(i + 1 if first == 0 else result.shape[1]):
            low, high = bounds[first + j], bounds[first + j + 1]
            if len(row) == 1:  # up to 64 symbols: no carries, and the row stays in a register
                bits = _ALL
                for position in range(low, high):
                    matches = bits & masks[slot[symbols[position]], 0]
                    bits = (bits + matches) | (bits - matches)
                common = _zeros(bits)
            else:
                common = _lcs_length(masks, slot, symbols[low:high], row)
            product = len(x) * (high - low)
            result[i, j] = common / np.sqrt(product) if product else len(x) == high - low
            if first == 0:
                result[j, i] = result[i, j]
        slot[x] = 0


@parallel.kernel
def _lcs_length(masks: np.ndarray, slot: IntArray, y: IntArray, row: np.ndarray) -> int:
    """Hyyro's recurrence: `row` is a row of the textbook table, with a 0 bit at each step up."""
    row[:] = _ALL
    for symbol in y:
        carry = np.uint64(0)
        for word in range(len(row)):
            bits = row[word]
            matches = bits & masks[slot[symbol], word]
            total = bits + matches + carry
            carry = np.uint64(total < bits or (carry == _ONE and total == bits))
            row[word] = total | (bits - matches)
    length = 0
    for bits in row:
        length += _zeros(bits)
    return length


@parallel.kernel
def _zeros(bits: np.uint64) -> int:
    count, rest = 0, ~bits
    while rest:  # the compiler turns this loop into one instruction
        rest &= rest - _ONE
        count += 1
    return count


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
