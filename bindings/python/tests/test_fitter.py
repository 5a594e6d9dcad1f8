import numpy as np
import pytest
from conftest import RATE
from sklearn.utils.estimator_checks import parametrize_with_checks

import unbraid
from unbraid.sklearn import NMF


def test_the_stft_is_its_definition_and_has_its_inverse(images):
    window, frame = 64, 7
    spectra = unbraid.stft(images, window)
    taper = np.sin(np.pi * (np.arange(window) + 0.5) / window) / window**0.5
    want = np.fft.rfft(taper * images[..., (frame - 1) * window // 2 :][..., :window])
    np.testing.assert_allclose(spectra[..., frame], want, atol=1e-12)
    np.testing.assert_allclose(unbraid.istft(spectra, images.shape[-1]), images, atol=1e-12)
    assert unbraid.istft(unbraid.stft(images[0, 0].astype(np.float32))).dtype == np.float32
    with pytest.raises(unbraid.OptionError, match="frames give"):
        unbraid.istft(spectra, 10)


def test_a_fit_goes_on_from_a_state(images):
    mixture = images.sum(0)
    with unbraid.Fitter(mixture, RATE, 2, method="ml", window=256, iterations=10) as fitter:
        objectives = list(fitter.steps())
        state, sources = fitter.state(), fitter.sources()
    assert (len(objectives), state.done, state.sources[0].mixing.shape) == (10, 10, (1, 2, 129))
    assert min(score.sdr for score in unbraid.evaluate(images, sources)) > 15
    with unbraid.Fitter(mixture, RATE, start=state, method="ml", iterations=10) as warm:
        assert warm.step() == pytest.approx(objectives[-1], rel=0.02)
        assert warm.done == 11
        np.testing.assert_allclose(warm.sources(), sources, atol=0.01)
    with pytest.raises(unbraid.Error, match="closed"):
        warm.step()
    state.sources[0].spectra = state.sources[0].spectra[0]
    with pytest.raises(unbraid.OptionError, match="must be a matrix"):
        unbraid.Fitter(mixture, RATE, start=state)


@parametrize_with_checks([NMF(2, max_iter=50)])
def test_nmf_is_an_estimator(estimator, check):
    check(estimator)


@pytest.mark.parametrize("loss", ["frobenius", "kullback-leibler", "itakura-saito"])
def test_nmf_explains_new_samples(loss):
    random = np.random.default_rng(0)
    data = random.random((60, 2)) @ random.random((2, 9))
    model = NMF(2, beta_loss=loss, max_iter=2000, random_state=0).fit(data[:50])
    np.testing.assert_allclose(model.inverse_transform(model.transform(data[50:])), data[50:], atol=0.03)
