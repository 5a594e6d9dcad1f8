import numpy as np
import pytest

from unbraid import Error, OptionError, kernels


def test_wiener_matches_dense_algebra(wiener_problem):
    x, v, a = wiener_problem
    sources = np.einsum("jfn,jrif,jrkf->jfnik", v, a, a.conj())
    want = np.einsum("jfnik,fnkl,lfn->jifn", sources, np.linalg.inv(sources.sum(0) + 0.1 * np.eye(3)), x)
    np.testing.assert_allclose(kernels.wiener(x, v, a, 0.1), want, rtol=1e-9)
    with pytest.raises(OptionError, match="transposed"):
        kernels.wiener(x.T, v, a)


def test_wiener_takes_a_batch_in_any_layout_and_keeps_its_precision(wiener_problem):
    x, v, a = wiener_problem
    batch = np.stack([x, 2 * x]).astype(np.complex64)[..., ::-1], np.stack([v, v])[..., ::-1], np.stack([a, a])
    images = kernels.wiener(*batch, 0.1)
    assert images.dtype == np.complex64
    np.testing.assert_allclose(images[1, ..., ::-1], 2 * kernels.wiener(x, v, a, 0.1), rtol=1e-5)
    for wrong, words in ((np.nan, "not finite"), (-1, "negative")):
        with pytest.raises(Error, match=words):
            kernels.wiener(x, wrong * v, a)


def test_wiener_gradients_match_finite_differences(wiener_problem):
    weights = np.random.default_rng(1).standard_normal((2, 3, 4, 5, 2)) @ [1, 1j]
    for k, gradient in enumerate(kernels.wiener_gradients(weights, *wiener_problem, 0.1)):
        step = 1e-6 * np.roll(wiener_problem[k], 1)
        above, below = list(wiener_problem), list(wiener_problem)
        above[k] = wiener_problem[k] + step
        below[k] = wiener_problem[k] - step
        change = np.vdot(weights, kernels.wiener(*above, 0.1) - kernels.wiener(*below, 0.1)).real / 2
        assert np.vdot(gradient, step).real == pytest.approx(change, rel=1e-6)


def test_gig_moments_match_quadrature():
    rho = np.array([[1e-3], [2], [50]])
    tau = np.array([0.01, 3])
    w = np.exp(np.linspace(-15, 15, 20001))[:, None, None]
    density = np.exp(-rho * w - tau / w)
    mean, harmonic = kernels.gig_moments(rho, tau)
    np.testing.assert_allclose(mean, (w * density).sum(0) / density.sum(0), rtol=1e-9)
    np.testing.assert_allclose(harmonic, density.sum(0) / (density / w).sum(0), rtol=1e-9)


def test_factorise_finds_a_product():
    random = np.random.default_rng(0)
    matrix = random.random((20, 2)) @ random.random((2, 30))
    w, h = kernels.factorise(matrix, 2, iterations=2000)
    np.testing.assert_allclose(w @ h, matrix, atol=0.01)


def test_ep_sites_match_quadrature():
    y = 0.9
    noise = 0.2
    g = np.linspace(-6, 6, 4001)  # the modulator, in deviations from its mean
    amplitude = np.sqrt(0.7 * np.log1p(np.exp(0.5 + 0.3**0.5 * g)))
    total = amplitude**2 * 0.6 + noise
    density = np.exp(-(g**2) / 2 - (y - 0.2 * amplitude) ** 2 / (2 * total)) / (2 * np.pi * np.sqrt(total))
    joint = density * (g[1] - g[0])
    means = 0.2 + 0.6 * amplitude * (y - 0.2 * amplitude) / total
    sites = kernels.ep_sites([y], [[0.7]], [[0.2], [0.5]], [[0.6], [0.3]], noise)
    assert sites.evidence[0] == pytest.approx(np.log(joint.sum()), abs=1e-4)
    tilted_mean = (0.2 / 0.6 + sites.shift[0, 0]) / (1 / 0.6 + sites.precision[0, 0])
    assert tilted_mean == pytest.approx(joint @ means / joint.sum(), abs=1e-4)
