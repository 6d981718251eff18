"""Quadratic NARMAX equations: fitting one, and serving the mean of many."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from swxcast.models.electrons.selection import (
    Columns,
    Quadratic,
    forward_regression,
    iterative_regression,
)
from swxcast.models.electrons.settings import Settings
from swxcast.schemas.samples import FloatArray, IntArray

SCREENED = 15
DRAWN = 7
RESTARTS = 3
BLOCK_DAYS = 9


@dataclass(frozen=True)
class Equation:
    factors: IntArray
    """(terms, 2) each term's variables, counted from 1; 0 stands for the number one."""
    coefficients: FloatArray
    ratios: FloatArray
    """Each term's error reduction ratio."""

    def __call__(self, scores: FloatArray) -> FloatArray:
        table = _with_one(scores)
        terms = table[:, self.factors[:, 0]] * table[:, self.factors[:, 1]]
        values: FloatArray = terms @ self.coefficients
        return values


def _with_one(scores: FloatArray) -> FloatArray:
    return np.column_stack([np.ones(len(scores)), scores])


def fit_equation(
    scores: FloatArray, target: FloatArray, days: int, settings: Settings, extra: Sequence[int]
) -> Equation:
    """Select among the products of the variables that matter linearly and of the `extra` ones.

    The rows overlap, so APRESS counts the `days` that they cover.
    """
    linear = forward_regression(Columns(scores), target - target.mean(), SCREENED)
    chosen = np.array(sorted({*linear.indices, *extra}), np.int64)
    dictionary = Quadratic(scores[:, chosen])
    penalty = settings.penalty * len(target) / days
    found = iterative_regression(dictionary, target, settings.max_terms, penalty, RESTARTS)

    factors = np.zeros((len(found.indices), 2), np.int64)
    for row, index in enumerate(found.indices):
        term = list(dictionary.term(index))
        factors[row, : len(term)] = chosen[term] + 1
    return Equation(factors, found.coefficients, found.ratios)


def fit_member(
    scores: FloatArray,
    target: FloatArray,
    day: IntArray,
    settings: Settings,
    always: Sequence[int],
    rng: np.random.Generator,
) -> Equation:
    """Fit on a block bootstrap of the rows, with some variables drawn at random.

    Blocks get random weights in place of random counts, which leaves none of them out.
    """
    _, block = np.unique(day // BLOCK_DAYS, return_inverse=True)
    weights = rng.gamma(2.0, size=block.max() + 1)[block]
    rows = rng.choice(len(day), min(settings.equation_rows, len(day)), p=weights / weights.sum())
    extra = [*always, *rng.choice(scores.shape[1], DRAWN, replace=False)]
    return fit_equation(scores[rows], target[rows], len(np.unique(day)), settings, extra)


def mean_terms(knots: Sequence[Sequence[Equation]]) -> dict[str, FloatArray]:
    """The arrays for `Polynomials`: the mean of each knot's equations is itself a quadratic."""
    rows = [
        (knot, first, second, coefficient / len(members))
        for knot, members in enumerate(knots)
        for member in members
        for (first, second), coefficient in zip(member.factors, member.coefficients, strict=True)
    ]
    return {"terms": np.array(rows, np.float64).reshape(-1, 4)}


class Polynomials:
    """One quadratic for each knot, held to the range of the changes seen in training."""

    def __init__(self, terms: FloatArray, limits: FloatArray, variables: int) -> None:
        knot, first, second = terms[:, :3].astype(np.int64).T
        self._limits = limits
        self._forms = np.zeros((limits.shape[1], variables + 1, variables + 1))
        np.add.at(self._forms, (knot, first, second), terms[:, 3])

    def __call__(self, scores: FloatArray) -> FloatArray:
        """(n, knots)"""
        table = _with_one(scores)
        changes = np.einsum("knv,nv->nk", table @ self._forms, table)
        bounded: FloatArray = np.clip(changes, *self._limits)
        return bounded
