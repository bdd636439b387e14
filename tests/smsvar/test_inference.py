import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import logsumexp
from scipy.stats import entropy, poisson

import naive
from flightsift import smsvar
from flightsift.errors import InputError
from flightsift.simulate import switching_fleet
from flightsift.smsvar.chain import fit_chain, log_hazards
from flightsift.smsvar.fleet import fit_fleet
from flightsift.study import Study


@st.composite
def cases(draw):
    """A random model of modes 0 to 2, and a short flight that may enter unseen modes 3 and 4."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    phases, roots = draw(st.integers(1, 3)), rng.normal(size=(3, 2, 2))
    model = smsvar.Model(
        rng.normal(0, 0.5, (phases, 2, 2)),
        rng.normal(size=(phases, 2)),
        (roots @ roots.transpose(0, 2, 1) + np.eye(2))[:phases],
        fit_chain([np.r_[0:3, rng.integers(0, 3, 12)][:, None]])[0],
        rng.dirichlet(np.ones(phases)),
        rng.dirichlet(np.ones(phases), (4, phases)),
    )
    modes = np.array(
        draw(st.lists(st.sampled_from([0, 0, 0, 1, 1, 2, 3, 4]), min_size=1, max_size=6))
    )
    return model, rng.normal(size=(len(modes), 2)), modes


def marginal(model, y, modes, t):
    paths, weights = naive.phase_paths(model, y, modes)
    return np.bincount(paths[:, t], weights, len(model.A)) / weights.sum()


@given(cases())
@settings(max_examples=60)
def test_likelihood_posteriors_and_viterbi_equal_an_enumeration(case):
    model, y, modes = case
    paths, weights = naive.phase_paths(*case)
    found = smsvar.traces(*case)
    assert np.exp(-found.smm.sum()) == pytest.approx(
        naive.mode_probability(model.chain, modes), rel=1e-9, abs=0
    )
    assert (found.smm - found.ll).sum() == pytest.approx(np.log(weights.sum()))
    np.testing.assert_allclose(smsvar.smooth(*case), [marginal(*case, t) for t in range(len(y))])
    filtered = [marginal(model, y[: t + 1], modes[: t + 1], t) for t in range(len(y))]
    np.testing.assert_allclose(found.filtered, filtered)
    assert smsvar.viterbi(*case).tolist() == paths[weights.argmax()].tolist()


@given(cases())
@settings(max_examples=60)
def test_kl_follows_equations_9_to_12_in_both_directions(case):
    model, y, modes = case
    filtered = [marginal(model, y[: t + 1], modes[: t + 1], t) for t in range(len(y))]
    expected = [(0.0, 0.0)]
    for t in range(1, len(y)):
        prior = filtered[t - 1]
        if modes[t] != modes[t - 1]:
            chances = [model.chain.change_probability(min(modes[t - 1], 3), m) for m in range(4)]
            assert sum(chances) == pytest.approx(1)
            prior = np.einsum("m,i,mij->j", chances, prior, model.transitions)
        expected.append((entropy(prior, filtered[t]), entropy(filtered[t], prior)))
    found = smsvar.traces(*case)
    np.testing.assert_allclose(np.c_[found.kl, found.reverse_kl], expected, atol=1e-9)


@pytest.mark.parametrize("rate", [1e-3, 0.7, 30.0, 2000.0])
def test_hazards_hold_far_into_both_tails(rate):
    counts = np.array([0, 1, 29, 30, 31, 500, 1999, 2000, 9000])
    masses = poisson.logpmf(np.arange(20_000), rate)
    expected = [masses[k] - logsumexp(masses[k:]) for k in counts]
    np.testing.assert_allclose(
        log_hazards(counts, np.full(9, rate)), expected, rtol=1e-7, atol=1e-9
    )


@pytest.fixture(scope="module")
def fitted():
    fleet = switching_fleet(40, 0)
    return smsvar.fit(fleet.sensors, fleet.switches, 3), fleet.sensors[0], fleet.switches[0]


def stacked(traces):
    return np.column_stack([traces.kl, traces.ll, traces.smm])


def test_online_equals_batch_exactly_in_constant_memory(fitted):
    model, y, modes = fitted
    y = np.where(np.arange(200)[:, None] // 10 == 7, np.nan, y)
    monitor, rows, sizes = smsvar.Monitor(model, gaps=True), [], []
    for sample in zip(y, modes, strict=True):
        rows.append(monitor.step(*sample))
        sizes.append(len(pickle.dumps(monitor)))
    np.testing.assert_array_equal(rows, stacked(smsvar.traces(model, y, modes, gaps=True)))
    assert max(sizes[100:]) <= max(sizes[:100]) + 8


def test_the_reverse_divergence_is_offered_online_at_peaks_and_in_a_study(fitted):
    model, y, modes = fitted
    trace, monitor = smsvar.traces(*fitted).reverse_kl, smsvar.Monitor(model)
    online = [monitor.step(*sample, reverse_kl=True)[0] for sample in zip(y, modes, strict=True)]
    assert online == trace.tolist()
    (peak,) = smsvar.peaks(*fitted, "reverse_kl", 1)
    assert peak.row == trace.argmax()
    assert peak.sensors.sum() + peak.switches.sum() == pytest.approx(1)
    settings = dict(Study(smsvar={"score": "reverse_kl"}).smsvar)
    with pytest.raises(InputError, match="no switch ever changes"):
        fit_fleet([y], [modes * 0], 0, **settings)


@given(st.integers(1, 199))
@settings(max_examples=20)
def test_a_later_sample_never_changes_an_earlier_value(fitted, row):
    model, y, modes = fitted
    later = np.arange(200)[:, None] >= row
    before, after = (
        stacked(smsvar.traces(model, y + 9 * later * on, modes ^ (later * on))) for on in (0, 1)
    )
    np.testing.assert_array_equal(before[:row], after[:row])
    assert (before[row] != after[row]).any()


def test_nothing_underflows(fitted):
    model, y, modes = fitted
    y, modes = np.tile(y * 1e3, (20, 1)), np.repeat(modes, 20, axis=0)
    sure = replace(
        model, start=np.array([1.0, 0, 0]), transitions=model.transitions.argsort() // 2 * 1.0
    )
    for each in (model, sure):
        found = smsvar.traces(each, y, modes)
        assert np.isfinite([found.ll, found.reverse_kl]).all()
        np.testing.assert_allclose(smsvar.smooth(each, y, modes).sum(axis=1), 1)
    assert np.isfinite(smsvar.traces(model, y, modes).kl).all()


def test_an_unseen_mode_scores_high_and_finite_and_its_switch_is_named(fitted):
    model, y, modes = fitted
    odd = modes.copy()
    odd[197:, 2] = 7
    usual, found = smsvar.traces(model, y, modes), smsvar.traces(model, y, odd)
    assert np.isfinite(stacked(found)).all()
    assert found.smm[197] > usual.smm.max() + 5 and found.ll[197] > usual.ll.max() + 5
    for trace in ("smm", "ll"):
        (peak,) = smsvar.peaks(model, y, odd, trace, 1)
        assert peak.row == 197 and peak.switches[2] > 0.5


def test_the_sensor_behind_a_peak_is_named(fitted):
    model, y, modes = fitted
    y = y.copy()
    y[-1, 1] += 60
    A = smsvar.fit_var([y[:-1]])
    for peak in (smsvar.peaks(model, y, modes, "ll")[0], smsvar.var_peaks(A, y)[0]):
        assert peak.row == 199 and peak.sensors[1] > 0.9


def test_a_saved_model_gives_the_same_traces(fitted, tmp_path):
    model, y, modes = fitted
    smsvar.save(model, tmp_path / "model")
    back = smsvar.load(tmp_path / "model")
    np.testing.assert_array_equal(
        stacked(smsvar.traces(back, y, modes)), stacked(smsvar.traces(*fitted))
    )
    assert repr(back) == repr(model)

    np.savez(tmp_path / "later.npz", **dict(np.load(tmp_path / "model")) | {"smsvar_version": 2})
    (tmp_path / "cut").write_bytes((tmp_path / "model").read_bytes()[:2000])
    for name, cause in (
        ("later.npz", "has format 2"),
        ("cut", "not a whole"),
        ("absent", "No such"),
    ):
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            smsvar.load(tmp_path / name)


def test_a_flight_unlike_the_model_is_refused(fitted):
    model, y, modes = fitted
    with pytest.raises(InputError, match=r"has 4 sensors .* has 3"):
        smsvar.viterbi(model, y[:, :3], modes)


def test_a_model_of_format_1_still_opens():
    """It has A = 0.5 or -0.5 at even odds, so a step from 2 to 1 has evidence of 0 or -2."""
    model = smsvar.load(Path(__file__).with_name("model_v1.npz"))
    assert model.chain.rates[:2] == pytest.approx([3, 5])
    assert smsvar.traces(model, [[2.0], [1.0]], [0, 0]).kl[1] == pytest.approx(np.log(np.cosh(1)))
