"""Every method, by its name in the API."""

from jupyter_pcmci.discovery.granger import SparseGranger
from jupyter_pcmci.discovery.pcmci import PCMCI
from jupyter_pcmci.discovery.plus import PCMCIPlus
from jupyter_pcmci.discovery.rivals.fixed_conditions import BivCI, Correlation, FullCI
from jupyter_pcmci.discovery.rivals.lasso import Lasso
from jupyter_pcmci.discovery.rivals.pc import PC
from jupyter_pcmci.discovery.rivals.prewhitening import PrewhitenedPCMCI

_OF_PC1 = ("pc_alpha", "max_conds_dim", "max_combinations")
_OF_MCI = (*_OF_PC1, "max_conds_py")

METHODS = {
    method.function: method
    for method in (
        PCMCI(
            "PCMCI",
            "pcmci",
            (*_OF_MCI, "max_conds_px", "targets"),
            test_name="MCI",
            counterparts=("pcmci_plus", "granger"),
            adjustable=True,
        ),
        PCMCIPlus(
            "PCMCI+",
            "pcmci_plus",
            (*_OF_MCI, "max_conds_px", "colliders"),
            {"pc_alpha": 0.01, "colliders": "majority"},
            test_name="MCI",
            counterparts=("pcmci", "granger"),
            adjustable=True,
        ),
        SparseGranger(
            "Sparse Granger",
            "granger",
            ("curves", "weights", "factors", "targets"),
            {"tau_min": 1},
            test_name="Single lag",
            counterparts=("pcmci",),
            adjustable=True,
        ),
        Correlation("Correlation", "correlation"),
        BivCI("BivCI", "bivci"),
        FullCI("FullCI", "fullci"),
        Lasso("Lasso", "lasso", (), {"tau_min": 1}),
        PC("PC", "pc", _OF_PC1, {"tau_min": 1, "pc_alpha": 0.2, "max_combinations": 10}),
        PC("PC1", "pc1", ("pc_alpha", "max_conds_dim"), {"tau_min": 1}),
        PCMCI("MCI₀", "mci0", _OF_MCI, {"max_conds_px": 0}),
        PCMCI("MCI₃", "mci3", _OF_MCI, {"max_conds_px": 3}),
        PrewhitenedPCMCI("Pre-whitened MCI₀", "prewhitened_mci0", _OF_MCI, {"max_conds_px": 0}),
    )
}
