"""SRS hopping by mutually orthogonal Latin squares over GF(N)."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import count

import numpy as np

from cfran.common.arrays import Array
from cfran.common.errors import InputError
from cfran.common.phy.clusters import NONE
from cfran.common.phy.geometry import CellGrid


def prime_power(number: int) -> tuple[int, int] | None:
    """(p, n) with pⁿ = number and p prime, if there are such."""
    if number < 2:
        return None
    prime = next(factor for factor in count(2) if number % factor == 0)
    degree = next(n for n in count(1) if prime**n >= number)
    return (prime, degree) if prime**degree == number else None


def require_prime_power(number: int) -> tuple[int, int]:
    if found := prime_power(number):
        return found
    below = [str(n) for n in range(number, 1, -1) if prime_power(n)][:1]
    above = next(str(n) for n in count(max(number, 2)) if prime_power(n))
    raise InputError(
        f"Latin squares need a prime power, which {number} is not; "
        f"the nearest: {' and '.join([*below, above])}"
    )


@lru_cache(maxsize=4)
def _field(order: int) -> tuple[Array, Array]:
    """Addition and multiplication tables of GF(pⁿ). An element's base-p digits are a polynomial."""
    prime, degree = require_prime_power(order)
    places = prime ** np.arange(degree)
    digits = np.arange(order)[:, None] // places % prime
    add = sum((digits[:, None, i] + digits[:, i]) % prime * places[i] for i in range(degree))

    def powers_of_x(x_to_the_n: Array) -> Iterator[int]:
        shifted = np.pad(digits[:, :-1], ((0, 0), (1, 0)))
        times_x = (shifted + digits[:, -1:] * x_to_the_n) % prime @ places
        element = 1
        for _ in range(order - 1):
            yield element
            element = times_x[element]

    # The rule for xⁿ is primitive when the powers of x reach every element but 0.
    cycles = (list(powers_of_x(rule)) for rule in digits if rule[0])
    powers = np.array(next(cycle for cycle in cycles if len(set(cycle)) == order - 1))
    logs = np.argsort(powers)
    multiply = np.zeros((order, order), np.int64)
    multiply[1:, 1:] = powers[(logs[:, None] + logs) % (order - 1)]
    return np.asarray(add), multiply


def latin_squares(n: int) -> Array:
    """The n − 1 mutually orthogonal Latin squares of a prime-power order, (n − 1, n, n).

    Square a − 1 holds the symbol a·f + s of GF(n), from 0 to n − 1, at subcarrier f and slot s.
    """
    add, multiply = _field(n)
    squares: Array = add[multiply[1:]]
    return squares


def hops(subcarriers: int, squares: Array, symbols: Array) -> Array:
    """The subcarrier of each sequence in each slot of a period, (sequences, N): f = (n − s)/a."""
    subtract, divide = _inverse_operations(subcarriers)
    found: Array = divide.take(subtract[symbols] * subcarriers + squares[:, None] + 1)
    return found


@lru_cache(maxsize=4)
def _inverse_operations(order: int) -> tuple[Array, Array]:
    """The tables of x − y and of x/y, each with a row for x."""
    add, multiply = _field(order)
    return add[:, (add == 0).argmax(axis=1)], multiply[:, (multiply == 1).argmax(axis=1)].copy()


def assign_sequences(cells: Array, grid: CellGrid | None, subcarriers: int) -> tuple[Array, Array]:
    """A square and a symbol for each UE, from its cell (NONE for a UE that gets no sequence).

    Each cell takes, for every N of its UEs, the square whose last use is farthest away, and goes
    on in it from the first symbol not yet given out. Without a grid, all cells are neighbours.
    """
    squares = np.full(len(cells), NONE, np.int16)
    symbols = np.full(len(cells), NONE, np.int16)
    occupied, sizes = np.unique(cells[cells != NONE], return_counts=True)
    nearest_use = np.full((len(occupied), subcarriers - 1), np.inf)
    given_out = np.zeros(subcarriers - 1, int)
    apart = grid.distances(occupied, occupied) if grid else 1 - np.eye(len(occupied))
    for index in np.argsort(-sizes, kind="stable").tolist():  # full cells get the fresh squares
        ues = np.flatnonzero(cells == occupied[index])
        for first in range(0, len(ues), subcarriers):
            group = ues[first : first + subcarriers]
            square = np.lexsort((given_out, -nearest_use[index].round(6)))[0]
            squares[group] = square
            symbols[group] = (given_out[square] + np.arange(len(group))) % subcarriers
            given_out[square] += len(group)
            nearest_use[:, square] = np.minimum(nearest_use[:, square], apart[index])
    return squares, symbols


def count_sharing(squares: Array, symbols: Array) -> int:
    """How many UEs have a sequence that another has too."""
    sequences = np.stack([squares, symbols], axis=1)[squares != NONE]
    users = np.unique(sequences, axis=0, return_counts=True)[1]
    return int(users[users > 1].sum())
