"""Models to start the sandbox from: first the method at work, then its assumptions broken one at a time."""

from typing import NamedTuple


class Story(NamedTuple):
    """`about` is the link that the story is about. `seed` gives a realisation that is typical of the rates."""

    equations: str
    story: str
    length: int = 150
    extras: int = 0
    about: tuple[str, str, int] | None = None
    seed: int = 0


PRESETS = {
    "chain": Story(
        "X[t] = 0.6*X[t-1]\nY[t] = 0.6*Y[t-1] + 0.4*X[t-1]\nZ[t] = 0.6*Z[t-1] + 0.4*Y[t-1]",
        "X drives Y, and Y drives Z. Which methods also report a link from X to Z?",
        about=("X", "Z", 2),
    ),
    "common driver": Story(
        "D[t] = 0.6*D[t-1]\nX[t] = 0.4*X[t-1] + 0.5*D[t-1]\nY[t] = 0.4*Y[t-1] + 0.5*D[t-2]",
        "D drives X after one step and Y after two, so X seems to lead Y. Who is fooled?",
        about=("X", "Y", 1),
    ),
    "strong autocorrelation": Story(
        "X[t] = 0.95*X[t-1]\nY[t] = 0.95*Y[t-1] + 0.25*X[t-2]\nZ[t] = 0.95*Z[t-1]",
        "Slow series correlate by chance, even Z, which is linked to nothing. Watch the false alarms.",
        about=("X", "Z", 1),
        seed=9,
    ),
    "motivating example": Story(
        "Nino[t] = 0.9*Nino[t-1] + 0.4*noise\nBCT[t] = 0.2*BCT[t-1] + 0.4*Nino[t-2]\nZ[t] = 2*Nino[t-1]",
        "The paper's example, simulated. Z does not affect BCT, yet helps to hide Nino → BCT from FullCI.",
        length=470,
        extras=6,
        about=("Nino", "BCT", 2),
        seed=2,
    ),
    "nonlinear link": Story(
        "X[t] = 0.4*X[t-1]\nY[t] = 0.4*Y[t-1] + 0.5*X[t-1]^2",
        "Y follows the square of X, which a straight line cannot see. Change the test to SplineTest.",
        about=("X", "Y", 1),
        seed=2,
    ),
    "broken: hidden driver": Story(
        "D[t] = 0.6*D[t-1]\nX[t] = 0.4*X[t-1] + 0.8*D[t-1]\nY[t] = 0.4*Y[t-1] + 0.8*D[t-2]\nhidden: D",
        "The common driver is not measured, so no method can condition on it. Delete the last line to measure it.",
        about=("X", "Y", 1),
    ),
    "broken: same-step link": Story(
        "X[t] = 0.6*X[t-1]\nY[t] = 0.6*Y[t-1] + 0.6*X[t]\nZ[t] = 0.4*Z[t-1] + 0.6*Y[t]",
        "The effects are faster than the sampling. PCMCI cannot direct them, and adds false links. Compare PCMCI+.",
        about=("X", "Y", 1),
        seed=3,
    ),
    "broken: trend": Story(
        "X[t] = 0.3*X[t-1] + 0.03*t\nY[t] = 0.3*Y[t-1] + 0.03*t",
        "Both series rise, and neither affects the other. Time itself acts as a hidden driver.",
        about=("X", "Y", 1),
    ),
    "broken: subsampling": Story(
        "X[t] = 0.7*X[t-1]\nY[t] = 0.5*Y[t-1] + 0.6*X[t-1]\nZ[t] = 0.5*Z[t-1] + 0.6*Y[t-1]\nsubsample: 3",
        "Only every third step is recorded, so X reaches Z through values of Y that nobody saw.",
        about=("X", "Z", 1),
    ),
    "broken: measurement noise": Story(
        "X[t] = 0.7*X[t-1]\nY[t] = 0.5*Y[t-1] + 0.8*X[t-1]\nZ[t] = 0.5*Z[t-1] + 0.8*Y[t-1]\nmeasurement_noise: 1.5",
        "A noisy record of Y no longer blocks the path from X to Z. Slide the noise to 0 and compare.",
        length=500,
        about=("X", "Z", 2),
        seed=4,
    ),
}
