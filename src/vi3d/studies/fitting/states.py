"""The sites that a fit must solve for given inputs: the case as it is, and each condition that changes it."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from scipy.special import ndtr

from vi3d.case import Case
from vi3d.case.observations import Condition, Observation
from vi3d.results import Result
from vi3d.results.records import Floats
from vi3d.site import Site

type Point = tuple[float, ...]  # the variates of all inputs


class States:
    """State 0 is the case as it is. Fans that are off make no state, since every result holds that too."""

    def __init__(
        self, case: Case, conditions: Sequence[Condition], observations: Sequence[Observation]
    ) -> None:
        self._case, self._observations, self._conditions = case, observations, [Condition()]
        for condition in conditions:
            if all(condition.changes != other.changes for other in self._conditions):
                self._conditions.append(condition)
        changes = [condition.changes for condition in self._conditions]
        numbers = {condition.name: changes.index(condition.changes) for condition in conditions}
        self._state_of = [numbers[each.condition] for each in observations]
        self._sampled = {numbers[each.condition] for each in observations if each.chemical}
        self.numbers = range(len(self._conditions))
        self.case_at, self.site_at = lru_cache(64)(self._case_at), lru_cache(256)(self._site_at)

    def inputs_at(self, variates: Point | Floats) -> dict[str, float]:
        priors = self._case.distributions.items()
        return {key: float(prior.quantile(ndtr(z))) for (key, prior), z in zip(priors, variates, strict=True)}

    def computed(self, point: Point, results: Sequence[Result]) -> list[float]:
        """The value of each observation, from a result for each state."""
        pairs = zip(self._observations, self._state_of, strict=True)
        return [observation.computed(self.site_at(n, point), results[n]) for observation, n in pairs]

    def warnings(self, results: Sequence[Result]) -> tuple[str, ...]:
        """Those of the case, and the further ones of each condition under its name."""
        own, pairs = results[0].warnings, zip(self._conditions, results, strict=True)
        further = (
            f"{each.name}: {text}" for each, result in pairs for text in result.warnings if text not in own
        )
        return (*own, *further)

    def _case_at(self, point: Point) -> Case:
        return self._case.with_si_values(self.inputs_at(point))

    def _site_at(self, state: int, point: Point) -> Site:
        """A condition gives no answers, so it needs no error estimate, and with no samples only its flow."""
        site = self._conditions[state].applied_to(self.case_at(point)).site
        if not state:
            return site
        numerics = replace(site.numerics, error_estimate=False)
        if state in self._sampled:
            return replace(site, numerics=numerics)
        return replace(site, numerics=replace(numerics, refine=False), other_species=(), oxygen=None)
