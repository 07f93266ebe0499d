"""Rerun the paper's experiments, and print its claims beside what we measure.

    python benchmarks/paper.py                      # the sizes in docs/paper.md
    python benchmarks/paper.py --size full          # the paper's sizes
    python benchmarks/paper.py gpdc cmi --networks 20 --realisations 10

Finished work is kept in the checkpoint folder, so an interrupted or enlarged run carries on from there.
"""

import argparse
import math
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from jupyter_pcmci.experiments.experiment import experiment
from jupyter_pcmci.experiments.plot import plot_experiment
from jupyter_pcmci.experiments.presets import PRESETS, TAU_MAX
from jupyter_pcmci.experiments.scoring import STRONG, between_variables


class Rates:
    """An experiment's links between variables."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self.dataset = dataset
        self.cases = list(dict.fromkeys(dataset["case"].values.tolist()))
        self.methods = dataset["algorithm"].values.tolist()

    def of(self, variable: str, method: str, case: str, strong: bool = False) -> np.ndarray:
        part = self.dataset.sel(algorithm=method).isel(model=self.dataset["case"].values == case)
        values = between_variables(part[variable])
        if variable == "strength":
            values = (values * np.sign(part["coefficient"])).where(part["function"] > 0)
        if strong:
            values = values.where(part["autocorrelation"] >= STRONG)
        kept = values.values[~np.isnan(values.values)]
        return kept if len(kept) else np.array([np.nan])

    def power(self, method: str, case: str) -> float:
        return float(self.of("detection_rate", method, case).mean())

    def false(self, method: str, case: str, strong: bool = False) -> float:
        return float(self.of("false_positive_rate", method, case, strong).mean())

    def powers(self, method: str) -> str:
        return percent(*(self.power(method, case) for case in self.cases))

    def falses(self, method: str, strong: bool = False) -> str:
        return percent(*(self.false(method, case, strong) for case in self.cases), digits=1)

    def whiskers(self, method: str) -> str:
        """The 99th percentile of the false positive rate under strong autocorrelation."""
        return percent(*(float(np.percentile(self.of("false_positive_rate", method, c, True), 99)) for c in self.cases))

    def compared(self) -> str:
        return "; ".join(f"{method} {self.powers(method)}" for method in self.methods)

    def compared_false(self) -> str:
        return "; ".join(f"{method} {self.falses(method)}" for method in self.methods)


def percent(*shares: float, digits: int = 0) -> str:
    return " / ".join("–" if math.isnan(share) else f"{100 * share:.{digits}f}" for share in shares) + "%"


# The paper's claim, and our figure.
Claims = Iterator[tuple[str, str]]


def linear(rates: Rates) -> Claims:
    yield "PCMCI's false positives are near 5% at every N", rates.falses("pcmci")
    yield "FullCI's power falls from about 80% (N=5) to 40% (N=20)", rates.powers("fullci")
    yield "PCMCI has more power than FullCI and PC", f"pcmci {rates.powers('pcmci')}; pc {rates.powers('pc')}"
    yield "PC's false positives are mostly below 5%", rates.falses("pc")
    yield (
        "… but reach 25% (99th percentile) under strong autocorrelation",
        f"pc {rates.whiskers('pc')}; pcmci {rates.whiskers('pcmci')}",
    )
    yield "Correlation has very many false positives", rates.falses("correlation")


def worst_case(rates: Rates) -> Claims:
    power = rates.of("detection_rate", "pcmci", "N=10")
    share = percent(float(np.mean(power > 0.7)), digits=1)
    yield "At N=10, 99% of links have over 70% power", f"{share} of {len(power)} links"


def large(rates: Rates) -> Claims:
    yield "PCMCI's false positives stay near 5% up to N=100", rates.falses("pcmci")
    yield (
        "PCMCI keeps its power where FullCI cannot run",
        f"pcmci {rates.powers('pcmci')}; fullci {rates.powers('fullci')}",
    )
    yield "PC1 selects over 80% of the true parents up to N=100", rates.powers("pc1")


def variants(rates: Rates) -> Claims:
    for method, name in (("mci0", "MCI₀"), ("prewhitened_mci0", "Pre-whitened MCI₀"), ("bivci", "BivCI")):
        yield (
            f"{name} has inflated false positives",
            f"mean {rates.falses(method)}; under strong autocorrelation {rates.falses(method, True)}, "
            f"99th percentile {rates.whiskers(method)} (pcmci {rates.whiskers('pcmci')})",
        )
    yield "MCI₃ does as well as PCMCI", f"power {rates.powers('mci3')}, false positives {rates.falses('mci3')}"


def lasso(rates: Rates) -> Claims:
    power = {method: rates.of("detection_rate", method, "N=10") for method in rates.methods}
    yield "Lasso's mean power is like PCMCI's", rates.compared()
    yield (
        "Lasso constantly overlooks some links",
        "; ".join(
            f"{method}: worst link {percent(p.min())}, {np.sum(p < 0.5)} of {len(p)} below 50%"
            for method, p in power.items()
        ),
    )
    yield "Lasso's false positives are below 5%", rates.falses("lasso")


def strength(rates: Rates) -> Claims:
    def means(method: str) -> str:
        return " / ".join(f"{rates.of('strength', method, case).mean():.3f}" for case in rates.cases)

    sizes = [PRESETS["causal_strength"].cases[case].coefficient for case in rates.cases]
    theory = " / ".join(f"{c / math.hypot(1, c):.3f}" for c in sizes)
    yield f"MCI's strength follows c/√(1+c²) = {theory}", means("pcmci")
    yield "FullCI's is smaller", means("fullci")
    low, high = np.percentile(np.abs(rates.of("strength", "correlation", "c=0.287")), [1, 99])
    yield "Correlation ranges from zero to high values at one c", f"{low:.2f} to {high:.2f} (1–99%, c=0.287)"


def comparison(power: str, false_positives: str) -> Callable[[Rates], Claims]:
    return lambda rates: iter([(power, rates.compared()), (false_positives, rates.compared_false())])


class Study(NamedTuple):
    """Part of a preset. `size` is its default networks and realisations, as in docs/paper.md."""

    preset: str
    cases: slice
    methods: Sequence[str]
    size: tuple[int, int]
    claims: Callable[[Rates], Claims]


ALL, RIVALS = slice(None), ("fullci", "pc", "pcmci")
CONTROLLED = "PCMCI's false positives stay near 5%"
STUDIES = {
    "linear": Study("high_dimensionality", slice(4), ("correlation", *RIVALS), (20, 30), linear),
    "worst_case": Study("high_dimensionality", slice(2, 3), ("pcmci",), (20, 100), worst_case),
    "large": Study("high_dimensionality", slice(4, None), ("fullci", "pc1", "pcmci"), (10, 5), large),
    "variants": Study(
        "high_dimensionality", slice(1, 3), ("bivci", "mci0", "prewhitened_mci0", "mci3", "pcmci"), (20, 20), variants
    ),
    "lasso": Study("high_dimensionality", slice(2, 3), ("lasso", "pcmci"), (20, 10), lasso),
    "strength": Study("causal_strength", ALL, ("correlation", "fullci", "pcmci"), (4, 20), strength),
    "density": Study(
        "high_density", slice(2), RIVALS, (4, 20), comparison("With L=2N links PCMCI still has most power", CONTROLLED)
    ),
    "sample_size": Study(
        "sample_size", ALL, RIVALS, (4, 10), comparison("Power grows with T, and PCMCI always has most", CONTROLLED)
    ),
    "noise": Study(
        "observational_noise",
        ALL,
        ("fullci", "pcmci"),
        (4, 10),
        comparison("Noise up to σ=0.25 costs little power", "From σ=1, false positives are not controlled"),
    ),
    "pc_alpha": Study(
        "pc_alpha",
        ALL,
        list(PRESETS["pc_alpha"].methods),
        (4, 10),
        comparison("A fixed pc_alpha still gives good power", "… but may not always control false positives"),
    ),
    "gpdc": Study(
        "high_dimensionality_gpdc",
        slice(3),
        ("correlation", *RIVALS),
        (10, 8),
        comparison(
            "PCMCI has most power and PC least",
            "dCor, and FullCI from N=10, do not control false positives; PCMCI mostly does",
        ),
    ),
    "cmi": Study(
        "high_dimensionality_cmi",
        ALL,
        ("correlation", *RIVALS),
        (10, 3),
        comparison("FullCI has almost no power, and PCMCI more than PC", "PCMCI controls false positives"),
    ),
}


def run(study: Study, arguments: argparse.Namespace) -> xr.Dataset:
    preset = PRESETS[study.preset]
    size = study.size if arguments.size == "docs" else preset.sized(arguments.size)[1:]
    cases = list(preset.cases)[ALL if arguments.all_cases else study.cases]
    return experiment(
        {case: preset.models(case, arguments.networks or size[0]) for case in cases},
        {method: preset.methods[method] for method in study.methods},
        length={case: preset.cases[case].length for case in cases},
        realisations=arguments.realisations or size[1],
        tau_max=TAU_MAX,
        checkpoint=arguments.checkpoint,
        n_jobs=arguments.jobs,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="*", help=f"some of {', '.join(STUDIES)}; by default all")
    parser.add_argument("--size", choices=["quick", "docs", "full"], default="docs")
    parser.add_argument("--networks", type=int, help="per case, in place of the size's")
    parser.add_argument("--realisations", type=int, help="per network, in place of the size's")
    parser.add_argument("--all-cases", action="store_true", help="every column of the paper's figure")
    parser.add_argument("--checkpoint", type=Path, default=Path("build/paper"), help="default: %(default)s")
    parser.add_argument("--figures", type=Path, help="a folder for the box plots")
    parser.add_argument("--jobs", type=int, help="threads; by default all cores")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.studies if name not in STUDIES]:
        parser.error(f"there is no study {unknown[0]!r}. Use some of {', '.join(STUDIES)}.")

    for name in arguments.studies or STUDIES:
        dataset = run(STUDIES[name], arguments)
        rates = Rates(dataset)
        networks = dataset.sizes["model"] // len(rates.cases)
        size = f"{networks} networks × {dataset.sizes['realisation']} realisations"
        print(f"\n{name}: {' / '.join(rates.cases)}; {size}\n\n| The paper | Measured |\n|---|---|")
        for claim, measured in STUDIES[name].claims(rates):
            print(f"| {claim} | {measured} |", flush=True)
        if arguments.figures:
            arguments.figures.mkdir(parents=True, exist_ok=True)
            plot_experiment(dataset, run_times=False).savefig(arguments.figures / f"paper_{name}.png", dpi=100)


if __name__ == "__main__":
    main()
