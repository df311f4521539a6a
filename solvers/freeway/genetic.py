"""A genetic algorithm over layouts, after Edara et al. The review gives no operators or rates."""

from collections.abc import Sequence

import numpy as np

from solvers.core.control import SearchControl
from solvers.freeway.evaluator import PlanEvaluator
from solvers.freeway.genes import Encoding, Genes
from solvers.freeway.instance import CorridorInstance, DetectorPlans, is_limited

POPULATION, ELITE, GENERATIONS, PATIENCE = 30, 2, 60, 12
MUTATION = 0.5  # the share of children in which one gene moves


def genetic(
    instance: CorridorInstance, counts: Sequence[int], control: SearchControl
) -> DetectorPlans:
    evaluator = PlanEvaluator(instance)
    encoding, random = Encoding(evaluator), np.random.default_rng(control.seed)
    if is_limited(instance) and instance.most >= instance.fewest:
        # With one price the limits mean one count. With several, fewer may be all that fit.
        fewest = (
            instance.most
            if np.ptp(instance.price[instance.open] if instance.most else 0) == 0
            else instance.fewest
        )
        sizes = range(encoding.size(fewest), encoding.size(instance.most) + 1)
        _evolve(encoding, sizes, None, random, control.share(0.4))
    for done, count in enumerate(counts):
        share = control.share(min(1.0, 2 / (len(counts) - done)))
        _evolve(encoding, [encoding.size(count)], count, random, share)
    return evaluator.found


def _evolve(
    encoding: Encoding,
    sizes: Sequence[int],
    count: int | None,
    random: np.random.Generator,
    control: SearchControl,
) -> None:
    def ranked(population: list[Genes]) -> list[Genes]:
        return sorted(dict.fromkeys(population), key=lambda genes: encoding.rank(genes, count))

    founders = 1 if control.expired else POPULATION
    population = ranked(
        [encoding.random(int(random.choice(sizes)), random) for _ in range(founders)]
    )
    idle = 0
    for _ in range(GENERATIONS):
        if idle == PATIENCE or control.expired or not encoding.slots:
            return
        # The population is sorted, so the lower of two positions wins a tournament.
        parents = random.integers(len(population), size=(POPULATION - ELITE, 2, 2)).min(axis=2)
        children = [
            _child(population[one], population[other], len(encoding.slots), random)
            for one, other in parents
        ]
        best, population = population[0], ranked(population[:ELITE] + children)
        idle = idle + 1 if population[0] == best else 0


def _child(one: Genes, other: Genes, slots: int, random: np.random.Generator) -> Genes:
    """One parent's upstream genes and the other's downstream ones, perhaps with one moved."""
    cut = random.integers(len(one) + 1)
    genes = {*one[:cut], *other[cut:]}
    size = len(other) if cut <= len(other) else len(one)
    if genes and random.random() < MUTATION:
        genes.remove(gene := sorted(genes)[random.integers(len(genes))])
        genes.add(min(max(round(random.normal(gene, 1 + slots / size / 3)), 0), slots - 1))
    while len(genes) < size:
        genes.add(int(random.integers(slots)))
    return tuple(sorted(genes))
