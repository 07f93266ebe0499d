"""How a result was made, as a paragraph for a paper, with its sources."""

import platform
from importlib.metadata import version

from jupyter_pcmci.analysis import wording
from jupyter_pcmci.discovery.run import Run
from jupyter_pcmci.discovery.settings import LinkPattern
from jupyter_pcmci.figures.summary import samples_phrase
from jupyter_pcmci.runtime.text import counted
from jupyter_pcmci.runtime.version import __version__

_SOURCES = {
    "Runge et al. 2019": "J. Runge, P. Nowack, M. Kretschmer, S. Flaxman and D. Sejdinovic (2019). Detecting and "
    "quantifying causal associations in large nonlinear time series datasets. Science Advances 5, eaau4996.",
    "Runge 2020": "J. Runge (2020). Discovering contemporaneous and lagged causal relations in autocorrelated "
    "nonlinear time series datasets. Proceedings of UAI, PMLR 124, 1388–1397.",
    "Runge 2018": "J. Runge (2018). Conditional independence testing based on a nearest-neighbor estimator of "
    "conditional mutual information. Proceedings of AISTATS, PMLR 84, 938–947.",
    "Székely et al. 2007": "G. J. Székely, M. L. Rizzo and N. K. Bakirov (2007). Measuring and testing dependence by "
    "correlation of distances. The Annals of Statistics 35, 2769–2794.",
    "Granger 1969": "C. W. J. Granger (1969). Investigating causal relations by econometric models and cross-spectral "
    "methods. Econometrica 37, 424–438.",
    "Chen and Chen 2008": "J. Chen and Z. Chen (2008). Extended Bayesian information criteria for model selection with "
    "large model spaces. Biometrika 95, 759–771.",
    "Simes 1986": "R. J. Simes (1986). An improved Bonferroni procedure for multiple tests of significance. "
    "Biometrika 73, 751–754.",
    "Benjamini and Hochberg 1995": "Y. Benjamini and Y. Hochberg (1995). Controlling the false discovery rate: a "
    "practical and powerful approach to multiple testing. Journal of the Royal Statistical Society B 57, 289–300.",
}
_LIMITS = ("max_conds_dim", "max_conds_px", "max_conds_py")


def methods_paragraph(run: Run, alpha: float) -> str:
    settings, samples, test = run.settings, run.samples, run.settings.test
    method = f"{run.method.name} ({run.method.citation})"
    kind = (
        f"by {test.technique}, {'as' if run.method.takes_any_test else 'with'} {test!r}"
        if test.technique
        else f"with {test.name}"
    )
    said = [
        f"We applied {method} to {counted(len(run.names), 'variable')} and {samples_phrase(run)}, "
        f"at lags from {settings.tau_min} to {wording.duration(run.tau_max, samples.table.time_step)}.",
        run.tau_max_reason and f"The longest lag was chosen from the data: {run.tau_max_reason}.",
        samples.where is not None and "Only a chosen part of the time steps served as targets.",
        settings.targets and f"Only links into {wording.series(settings.targets)} were tested.",
        f"Conditional independence was tested {kind}" + f", with seed {settings.seed}" * bool(test.shuffles) + ".",
        run.tester.approximation(),
        run.selection and run.method.level_sentence(settings),
        *(f"It ran with {name}={limit}." for name in _LIMITS if (limit := getattr(settings, name)) is not None),
        settings.max_combinations > 1 and f"It ran with max_combinations={settings.max_combinations}.",
        *(
            f"Assumed {state}: {'; '.join(map(pattern_label, links))}."
            for state, links in (("absent", settings.forbid), ("present", settings.require))
            if links
        ),
        f"{run.method.pair_rule} (Simes 1986), and a pair is called firm if it passes at a false "
        f"discovery rate of {alpha:g} (Benjamini and Hochberg 1995), with lagged pairs, same-step pairs and own pasts "
        f"as separate families. It is called tentative if it only has a lag with p ≤ {alpha:g}.",
        "A link is a cause only if no common driver is missing from the data, the process is stationary, and the test "
        "suits the form of dependence.",
        f"We used jupyter-pcmci {__version__} with Python {platform.python_version()}, NumPy {version('numpy')}, "
        f"SciPy {version('scipy')} and Numba {version('numba')}.",
    ]
    return " ".join(sentence for sentence in said if isinstance(sentence, str))


def sources_cited(paragraph: str) -> list[str]:
    return [source for key, source in _SOURCES.items() if f"({key})" in paragraph]


def pattern_label(pattern: LinkPattern) -> str:
    return wording.link_label(*pattern) if len(pattern) == 3 else f"{pattern[0]} → {pattern[1]}"
