import pickle
import random
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import jupyter_pcmci as jp
from jupyter_pcmci.models.model import simulator_of, system_of
from jupyter_pcmci.models.motivating import with_z_and_w
from jupyter_pcmci.models.parsing import ModelError

PAIR = "X[t] = 0.5*X[t-1]\nY[t] = 0.8*Y[t-1] - 0.3*X[t-2]"
EVERYTHING = """\
X[t] = 0.8*X[t-1] + 0.01*t + 0.5*noise
"sea \\"ice\\""[t] = -0.3*X[t-2]^2 + tanh(2*U[t]) + 1.5
तापमान[t] = X[t-1]*noise + 0.3*abs(तापमान[t-1])
U[t] = noise
温度[t] = 0.2*f2(X[t-1])*U[t-3] - sin(0.5*t) + 0*noise
hidden: U
measurement_noise: X 0.5, 温度 2
subsample: 2"""


def rows(model, **options):
    return set(model.links(**options).itertuples(index=False, name=None))


def test_canonical_text_is_its_own_reading():
    model = jp.Model(EVERYTHING)
    assert str(model) == EVERYTHING
    assert model.names == ["X", 'sea "ice"', "तापमान", "温度"]
    assert jp.Model(model.simulate(5).attrs["model"]) == model == pickle.loads(pickle.dumps(model))


def test_other_spellings_read_the_same():
    text = "\ufeff# two series\r\n X [ t ] = X[t − 1] / 2 + noise ; Y[t]=.4*Y[t-1]+ -3e-1×X[t-2] + Y[t-1]*0.4"
    assert str(jp.Model(text)) == PAIR


def test_links_leave_out_zero_terms_and_hidden_variables():
    model = jp.Model("U[t] = noise; X[t] = 0.4*U[t-1] + 0*Y[t-1]; Y[t] = 0.2*X[t]; hidden: U")
    assert list(model.links().columns) == ["source", "target", "lag", "coefficient"]
    assert rows(model) == {("X", "Y", 0, 0.2)}
    assert rows(model, hidden=True) == {("X", "Y", 0, 0.2), ("U", "X", 1, 0.4)}


@pytest.mark.parametrize(
    ("term", "formula"),
    [
        ("f2(X[t-1])", lambda x, t: (1 - 4 * np.exp(-(x**2) / 2)) * x),
        ("f3(X[t-1])", lambda x, t: (1 - 4 * x**3 * np.exp(-(x**2) / 2)) * x),
        ("-2*tanh(-3*X[t-1])", lambda x, t: 2 * np.tanh(3 * x)),
        ("sin(X[t-1])^2 + cos(0.5*t)", lambda x, t: np.sin(x) ** 2 + np.cos(t / 2)),
        ("abs(X[t-1])*X[t-1]**3 + 1 + 0.1*t", lambda x, t: abs(x) * x**3 + 1 + t / 10),
    ],
)
def test_terms_follow_their_formula(term, formula):
    y, x = jp.Model(f"Y[t] = {term} + 0*noise; X[t] = noise").simulate(50).values.T
    np.testing.assert_allclose(y[1:], formula(x[:-1], np.arange(1, 50)), atol=1e-12)


def test_same_step_terms_are_computed_in_order_of_cause():
    z, y, x = jp.Model("Z[t] = 3*Y[t] + 0*noise; Y[t] = 2*X[t] + 0*noise; X[t] = noise").simulate(9).values.T
    np.testing.assert_allclose([y, z], [2 * x, 6 * x])


def test_noise_subsampling_and_measurement_noise_give_the_textbook_moments():
    x = jp.Model("X[t] = 0.8*X[t-1] + 1.2*noise\nsubsample: 2\nmeasurement_noise: 2").simulate(200_000).values
    assert x.var() == pytest.approx(1.2**2 / (1 - 0.8**2) + 2**2, rel=0.02)
    assert np.mean(x[1:] * x[:-1]) == pytest.approx(4 * 0.8**2, rel=0.04)


def test_the_first_row_is_already_stationary():
    model = jp.Model("X[t] = 0.995*X[t-1]; Y[t] = X[t-300]")
    first = np.array([simulator_of(model).draw(1, np.random.default_rng(seed))[0] for seed in range(500)])
    np.testing.assert_allclose(first.var(axis=0), 1 / (1 - 0.995**2), rtol=0.25)


def test_realisations_depend_on_the_seed_alone_and_share_nothing():
    model = jp.Model(PAIR)
    first = model.simulate(20, 1)
    assert first.identical(model.simulate(20, 1))
    assert not first.equals(model.simulate(20, 2))
    first.attrs["note"], first.time.attrs["note"], first["variable"] = "mine", "mine", ["a", "b"]
    again = model.simulate(20, 1)
    assert (list(again.attrs), again.time.attrs, list(again["variable"].values)) == (["model"], {}, ["X", "Y"])


@pytest.mark.parametrize(
    ("text", "line", "column", "words"),
    [
        ("", 1, 1, "no equation"),
        ("X[t] = noise\nY[t] = 0.3X[t-1]", 2, 11, "expected +"),
        ("X[t] = 0.5*X[t+1]", 1, 15, "future"),
        ("X[t] = 0.5*X[t-1.5]", 1, 16, "whole number"),
        ("X[t] = 0.5*X", 1, 13, "expected a time"),
        ("X[t] = 0,5*X[t-1]", 1, 9, "expected +"),
        ("X[t] = log(X[t-1])", 1, 8, "not a function"),
        ("X[t] = 0.5*x[t-1]", 1, 12, "Write 'X'"),
        ("X[t-1] = noise", 1, 1, "left side"),
        ("X[t] = noise; X[t] = noise", 1, 15, "already"),
        ("X[t] = noise\nhidden: Q", 2, 9, "no variable 'Q'"),
        ("X[t] = 1e200*1e200", 1, 8, "too large"),
        ("X[t] = noise/0", 1, 14, "zero"),
        ("X[t] = len('abc')", 1, 8, "not a function"),
    ],
)
def test_errors_point_at_the_spot(text, line, column, words):
    with pytest.raises(ModelError) as caught:
        jp.Model(text)
    assert (caught.value.line, caught.value.column) == (line, column)
    assert words in str(caught.value)
    assert str(caught.value).endswith("\n" + " " * (column + 1) + "^")


def test_a_variable_without_an_equation_is_white_noise_with_a_warning():
    with pytest.warns(jp.DataWarning, match="no equation for 'X'"):
        assert str(jp.Model("Y[t] = 0.3*X[t-2]")) == "Y[t] = 0.3*X[t-2]\nX[t] = noise"


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("X[t] = X[t-1]", "by 1 each step"),
        ("X[t] = 0.9*X[t-1] + 0.3*Y[t-1]; Y[t] = 0.9*Y[t-1] + 0.3*f2(X[t-1])", "by 1.2 each step"),
        ("X[t] = 0.6*Y[t-1]; Y[t] = 2*X[t]", "by 1.2 each step"),
        ("X[t] = 0.1*X[t-1]^2", "grows faster"),
        ("X[t] = 1.01*abs(X[t-1])", "kept growing"),
        ("X[t] = 0.1*Y[t]; Y[t] = 0.1*X[t]", "form a loop"),
    ],
)
def test_a_model_that_cannot_settle_is_refused_with_the_reason(text, reason):
    with pytest.raises(ValueError, match=reason):
        jp.Model(text)


@pytest.mark.parametrize("own_past", ["", "0.3*X[t-1] + "])
def test_a_loop_too_long_for_eigenvalues_is_still_judged(own_past):
    # With coefficients of one sign, a series is stationary just if they add up to less than 1.
    assert jp.Model(f"X[t] = {own_past}0.6*X[t-1000]").simulate(5000).std() < 3
    with pytest.raises(ValueError, match="unstable"):
        jp.Model(f"X[t] = {own_past}1.05*X[t-1000]")


def test_stability_agrees_with_the_roots_of_an_autoregression():
    for a, b, c in np.random.default_rng(0).uniform(-1.2, 1.2, (100, 3)):
        text = f"X[t] = {a}*X[t-1] + {b}*X[t-2] + {c}*X[t-3]"
        if np.abs(np.roots([1, -a, -b, -c])).max() < 1:
            jp.Model(text)
        else:
            with pytest.raises(ValueError, match="unstable"):
                jp.Model(text)


def mutated(rng):
    pieces = [*'[]()*^+-=,:;/"#\\\n\t .0129teX²é\0', "noise", "1e308", "1e-320", "tanh(", "X[t-1]", "U[t]", "*X[t]"]
    text = rng.choice([PAIR, EVERYTHING])
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(["", *pieces]) + text[at + rng.choice([0, 0, 1, 1, 3, 8]) :]
    return text


def is_read_faithfully(text):
    """False if refused. Anything but a ValueError, or a model whose own text says the same, fails."""
    try:
        with warnings.catch_warnings(action="ignore", category=jp.DataWarning):
            model = jp.Model(text)
        values = model.simulate(5).values
    except ValueError as error:
        assert type(error) in (ValueError, ModelError)  # noqa: PT017  (not a library's, such as LinAlgError)
        return False
    assert jp.Model(str(model)) == model
    np.testing.assert_array_equal(jp.Model(str(model)).simulate(5).values, values)
    return True


def test_damaged_text_is_refused_or_read_faithfully():
    rng = random.Random(0)
    assert 50 < sum(is_read_faithfully(mutated(rng)) for _ in range(1500)) < 1450


@pytest.mark.parametrize(
    ("edit", "text"),
    [
        (lambda m: m.with_link("X", "Y", 2, 0.6), PAIR.replace("- 0.3", "+ 0.6")),
        (lambda m: m.with_link("X", "Y", 2, -0.3, "square"), PAIR + "^2"),
        (lambda m: m.with_link("X", "Y", 0, 1, "f2").with_link("X", "Y", 0, 2), PAIR + " + 2*f2(X[t])"),
        (lambda m: m.without_link("X", "X", 1), PAIR.replace("0.5*X[t-1]", "noise")),
        (lambda m: m.with_variable("a b", 0.2), PAIR + '\n"a b"[t] = 0.2*"a b"[t-1]'),
        (lambda m: m.with_measurement_noise(1, "X").without_variable("X"), "Y[t] = 0.8*Y[t-1]"),
        (lambda m: m.with_irrelevant(1, 0).with_irrelevant(1), PAIR + "\nW1[t] = noise\nW2[t] = 0.5*W2[t-1]"),
        (lambda m: m.with_coupling(0).with_coupling(0.1), PAIR.replace("0.3", "0.1")),
        (lambda m: m.with_autocorrelation(0.5), PAIR.replace("0.8", "0.5")),
        (lambda m: m.with_noise(2, "Y"), PAIR + " + 2*noise"),
        (lambda m: m.with_measurement_noise(0.5), PAIR + "\nmeasurement_noise: 0.5"),
    ],
)
def test_edits_give_a_new_model_with_the_expected_text(edit, text):
    model = jp.Model(PAIR)
    assert (str(edit(model)), str(model)) == (text, PAIR)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda m: m.with_link("Q", "Y", 1, 0.1), "no variable 'Q'"),
        (lambda m: m.with_link("X", "Y", 1, np.nan), "finite"),
        (lambda m: m.with_link("X", "Y", 1, 0.1, "log"), "no function"),
        (lambda m: m.with_autocorrelation(1.0), "unstable"),
        (lambda m: m.without_link("Y", "X", 1), "no link"),
        (lambda m: m.without_variable("X").without_variable("Y"), "no variable left"),
        (lambda m: m.with_variable("X"), "cannot name"),
        (lambda m: m.simulate(0), "length=0"),
        (lambda m: m.simulate(10**13), "memory"),
        (lambda m: m.random(3, n_links=7), "n_links <= 6"),
        (lambda m: m.random(3, autocorrelation="high"), "no pool"),
        (lambda m: m.random(2, n_links=2, coefficient=3), "was stable"),
    ],
)
def test_bad_arguments_are_named(call, words):
    with pytest.raises(ValueError, match=words):
        call(jp.Model(PAIR))


def test_random_models_follow_the_papers_recipe():
    models = [jp.Model.random(8, nonlinear=True, autocorrelation="strong", seed=seed) for seed in range(20)]
    links = pd.concat(model.links() for model in models)
    own, cross = links.query("source == target"), links.query("source != target")
    assert set(own.coefficient) == {0.6, 0.8, 0.9, 0.95}
    assert (len(cross), set(cross.lag), set(cross.coefficient)) == (160, {1, 2}, {0.287, -0.287})
    kinds = Counter(link.function for link in system_of(models[0]).links() if link.source != link.target)
    assert kinds == {"linear": 4, "f2": 2, "f3": 2}
    assert len(jp.Model.random(2).links().query("source != target")) == 1
    assert len(set(models)) == 20
    assert jp.Model.random(8, nonlinear=True, autocorrelation="strong") == models[0]


def test_z_follows_its_driver_and_the_truth_is_extended():
    data = with_z_and_w(jp.Model(PAIR).simulate(5000), "Y")
    assert list(data["variable"].values) == ["X", "Y", "Z", "W1", "W2", "W3", "W4", "W5", "W6"]
    x, y, z = data.values.T[:3]
    noise = z[1:] - 2 * y[:-1]
    assert noise.std() == pytest.approx(1, abs=0.05)
    assert abs(np.corrcoef(noise, x[1:])[0, 1]) < 0.05
    assert {("Y", "Z", 1, 2), ("W5", "W6", 2, 0.15), ("X", "Y", 2, -0.3)} < rows(jp.Model(data.attrs["model"]))
    assert with_z_and_w(data.values[:, :2], w=False).shape == (5000, 3)
    with pytest.raises(ValueError, match="already"):
        with_z_and_w(data)
