"""The rows of the paper's table of experiments."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from jupyter_pcmci.models.model import Model
from jupyter_pcmci.runtime.errors import position_of

TAU_MAX = 5
SIZES = ("quick", "full")


class Case(NamedTuple):
    """One column of a figure."""

    n_variables: int
    length: int
    coefficient: float
    measurement_noise: float = 0.0


class Preset(NamedTuple):
    """`quick` is how many of the cases, networks and realisations the quick size takes."""

    cases: Mapping[str, Case]
    methods: Mapping[str, Mapping[str, Any]]
    quick: tuple[int, int, int] = (4, 4, 20)
    nonlinear: bool = False
    dense: bool = False

    def sized(self, size: str) -> tuple[list[str], int, int]:
        """The cases, the networks per case and the realisations per network."""
        position_of(size, SIZES, "size")
        cases, networks, realisations = self.quick if size == "quick" else (None, 10 if self.dense else 20, 100)
        return list(self.cases)[:cases], networks, realisations

    def methods_at(self, size: str) -> Mapping[str, Mapping[str, Any]]:
        """The quick size leaves out Lasso, which takes longer than all others together."""
        return {label: how for label, how in self.methods.items() if size == "full" or label != "lasso"}

    def models(self, case: str, networks: int, seed: int = 0) -> list[Model]:
        """Every other network is strongly autocorrelated, except in the high-density experiments."""
        count, _, coefficient, noise = self.cases[list(self.cases)[position_of(case, list(self.cases), "case")]]
        return [
            Model.random(
                count,
                n_links=2 * count if self.dense else None,
                coefficient=coefficient,
                nonlinear=self.nonlinear,
                autocorrelation="strong" if network % 2 and not self.dense else "mixed",
                measurement_noise=noise,
                seed=1_000_000 * seed + network,
            )
            for network in range(networks)
        ]


def _methods(*names: str, **options: Any) -> dict[str, dict[str, Any]]:
    return {name: {"method": name, **options} for name in names}


def _levels(test: str) -> dict[str, dict[str, Any]]:
    levels = (0.05, 0.1, 0.2, 0.3, 0.4, *(["auto"] if test == "parcorr" else []))
    return {f"pc_alpha={level}": {"method": "pcmci", "test": test, "pc_alpha": level} for level in levels}


def _by_size(counts: Sequence[int], length: int, coefficient: float) -> dict[str, Case]:
    return {f"N={count}": Case(count, length, coefficient) for count in counts}


def _by_length(count: int, lengths: Sequence[int], coefficient: float) -> dict[str, Case]:
    return {f"T={length}": Case(count, length, coefficient) for length in lengths}


_MAIN = _methods("correlation", "fullci", "lasso", "pc", "pcmci")
_ALL = {**_MAIN, **_methods("bivci", "pc1", "mci0", "prewhitened_mci0", "mci3")}
_GPDC, _CMI = (_methods("correlation", "fullci", "pc", "mci3", "pcmci", test=t) for t in ("gpdc", "cmiknn"))
_COUNTS, _DENSE_COUNTS = (2, 5, 10, 20, 40, 60, 80, 100), (10, 20, 40, 60)

PRESETS = {
    "high_dimensionality": Preset(_by_size(_COUNTS, 150, 0.287), _ALL),
    "high_dimensionality_300": Preset(_by_size(_COUNTS, 300, 0.2), _ALL),
    "high_density": Preset(_by_size(_DENSE_COUNTS, 150, 0.287), _ALL, (2, 4, 20), dense=True),
    "high_density_300": Preset(_by_size(_DENSE_COUNTS, 300, 0.2), _ALL, (2, 4, 20), dense=True),
    "sample_size": Preset(_by_length(20, (150, 300, 600), 0.2), _MAIN),
    "causal_strength": Preset(
        {f"c={c}": Case(20, 150, c) for c in (0.2, 0.247, 0.287, 0.324, 0.414)},
        _methods("correlation", "fullci", "pcmci"),
        (5, 4, 20),
    ),
    "observational_noise": Preset(
        {f"σ={level}": Case(20, 150, 0.287, level) for level in (0, 0.1, 0.25, 0.5, 1, 2)}, _MAIN, (6, 4, 20)
    ),
    "pc_alpha": Preset(_by_size([20], 150, 0.287), _levels("parcorr")),
    "pc_alpha_gpdc": Preset(_by_size([10], 250, 0.287), _levels("gpdc"), (1, 2, 1), nonlinear=True),
    "pc_alpha_cmi": Preset(_by_size([5], 500, 0.324), _levels("cmiknn"), (1, 2, 1), nonlinear=True),
    "high_dimensionality_gpdc": Preset(_by_size(_COUNTS[:5], 250, 0.287), _GPDC, (2, 2, 3), nonlinear=True),
    "sample_size_gpdc": Preset(_by_length(10, (250, 500), 0.2), _GPDC, (1, 2, 1), nonlinear=True),
    "high_dimensionality_cmi": Preset(_by_size(_COUNTS[:3], 500, 0.324), _CMI, (1, 2, 3), nonlinear=True),
    "sample_size_cmi": Preset(_by_length(5, (500, 1000), 0.324), _CMI, (1, 2, 1), nonlinear=True),
}
