"""Our method: shortest paths, which settle an error that adds up, and local search for the rest."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from solvers.core.control import SearchControl
from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.even import uniform
from solvers.freeway.genes import Encoding, Genes
from solvers.freeway.instance import CorridorInstance, DetectorPlans, Plan, is_limited
from solvers.freeway.paths import shortest_paths

FEW_ENOUGH = 1000  # plans of one count, to try them all
STEPS = (1, -1, 2, -2, 4, -4, 9, -9, 20, -20)
CURVE_ROUNDS = 2  # the curve gets a polish; the layout itself gets the full search
PATIENCE = 25  # kicks in a row that bring nothing


def search(
    instance: CorridorInstance, counts: Sequence[int], control: SearchControl
) -> DetectorPlans:
    if instance.params.adds_up:
        found = shortest_paths(instance, instance.params.error, counts, control)
        if not found.timed_out:
            return found
        guide = shortest_paths(instance, "mse", counts, control)
        return DetectorPlans(guide.by_count, guide.best, timed_out=True)
    evaluator = PlanEvaluator(instance)
    encoding = Encoding(evaluator)
    guide = shortest_paths(instance, "mse", counts, control.share(0.3))
    for start in (guide, uniform(instance, counts, control)):
        for plan in (start.best or (), *start.by_count.values()):
            evaluator.error(plan)
    evaluator.error(_earlier_plan(instance, control))
    random = np.random.default_rng(control.seed)
    for count in sorted({*counts, *range(instance.fewest, instance.most + 1)}):
        _try_all(encoding, count, control)
    if is_limited(instance):
        _iterate(evaluator, encoding, random, control.share(0.5))
    for done, count in enumerate(counts):
        if count in evaluator.found.by_count:
            genes = encoding.genes(evaluator.found.by_count[count])
            share = control.share(min(1.0, 2 / (len(counts) - done)))
            _descend(encoding, genes, count, CURVE_ROUNDS, random, share)
    return evaluator.found


def _earlier_plan(instance: CorridorInstance, control: SearchControl) -> Plan:
    sites = [sensor.site for sensor in control.start or ()]
    return instance.with_given(
        site for site in sites if site < len(instance.open) and instance.open[site]
    )


def _try_all(encoding: Encoding, count: int, control: SearchControl) -> None:
    slots, size = len(encoding.slots), encoding.size(count)
    if math.comb(slots, size) <= FEW_ENOUGH and (size < slots / 2 or slots < 20):
        for genes in combinations(range(slots), size):
            if not control.expired:
                encoding.rank(genes, count)


def _iterate(
    evaluator: PlanEvaluator,
    encoding: Encoding,
    random: np.random.Generator,
    control: SearchControl,
) -> None:
    """Iterated local search within the limits: throw a few genes elsewhere, and descend again."""
    idle, kicked = 0, False
    while evaluator.found.best and encoding.slots and idle < PATIENCE and not control.expired:
        best = evaluator.found.best
        genes = set(encoding.genes(best))
        for _ in range(random.integers(1, 4) * kicked):
            if genes and random.random() < 0.9:
                genes.remove(sorted(genes)[random.integers(len(genes))])
            genes.add(int(random.integers(len(encoding.slots))))
        _descend(encoding, tuple(sorted(genes)), None, 20, random, control)
        gained = evaluator.error(evaluator.found.best) < evaluator.error(best) * (1 - 1e-3)
        idle, kicked = 0 if gained else idle + 1, True


def _descend(
    encoding: Encoding,
    genes: Genes,
    count: int | None,
    rounds: int,
    random: np.random.Generator,
    control: SearchControl,
) -> None:
    rank = encoding.rank(genes, count)
    for _ in range(rounds):
        before = rank
        for gene in genes:
            rest = tuple(other for other in genes if other != gene)
            for moved in _moves(rest, gene, len(encoding.slots), count is None, random):
                if control.expired:
                    return
                if (new := encoding.rank(moved, count)) < rank:
                    genes, rank = moved, new
        if rank == before:
            return


def _moves(
    rest: Genes, gene: int, slots: int, any_count: bool, random: np.random.Generator
) -> Iterator[Genes]:
    """Shifts, a jump and, where the count is free, dropping the gene or adding another."""
    anywhere = int(random.integers(slots))
    for target in (*(gene + step for step in STEPS), anywhere):
        if 0 <= target < slots and target not in rest:
            yield tuple(sorted((*rest, target)))
    if any_count:
        yield rest
        yield tuple(sorted({*rest, gene, anywhere}))
