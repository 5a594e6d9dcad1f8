import nara_wpe.wpe
import numpy as np
import pytest
import torch

import unbraid
import unbraid.torch
from unbraid import _torch_ops, _torch_plain


def drawn(channels=3, sources=2, rank=1, batch=(), frames=5):
    """The variances span 60 dB, and the spectrum comes from the model."""
    torch.manual_seed(0)
    variances = 10 ** (-6 * torch.rand(*batch, sources, 4, frames))
    mixing = torch.randn(*batch, sources, rank, channels, 4, dtype=torch.complex64)
    signals = torch.randn(*batch, sources, rank, 4, frames, dtype=torch.complex64) * variances.sqrt().unsqueeze(-3)
    spectrum = torch.einsum("...jrif,...jrfn->...ifn", mixing, signals)
    return spectrum + 1e-3 * torch.randn_like(spectrum), variances, mixing


def widened(tensors):
    return [t.to(torch.complex128 if t.is_complex() else torch.float64) for t in tensors]


def model(batch=(2,)):
    """A well-conditioned one in float64, with a noise for each frequency."""
    spectrum, variances, mixing = widened(drawn(batch=batch))
    return [spectrum, variances + 0.1, unbraid.torch.covariances_of(mixing), 0.1 + torch.rand(*batch, 4).double()]


def masked(batch=(2,)):
    torch.manual_seed(1)
    return [torch.randn(*batch, 2, 3, 14, dtype=torch.complex128), *(0.1 + torch.rand(2, *batch, 3, 14).double())]


def factors(batch=(2,)):
    return [0.1 + torch.rand(*batch, *shape).double() for shape in ((4, 5), (4, 2), (2, 5))]


# Each op's name, its settings, its function with the same, and its tensors for a batch's shape.
OPS = {
    "wiener": ((), unbraid.torch.Wiener(), model),
    "likelihood": ((), unbraid.torch.LogLikelihood(), model),
    "variance": ((), unbraid.torch.PosteriorVariance(), lambda *batch: model(*batch)[1:]),
    "mvdr": ((1, 0.01), unbraid.torch.MVDR(reference=1, loading=0.01), masked),
    "wpe": ((2, 1, 1e-10), unbraid.torch.WPE(taps=2, delay=1), lambda *batch: masked(*batch)[:2]),
    "nmf_update": ((0.5,), unbraid.torch.NMFUpdate(beta=0.5), factors),
}
KERNELS = [name for name in OPS if name != "nmf_update"]


def op_of(name, *options):
    return lambda *tensors: getattr(_torch_ops, name)(*tensors, *OPS[name][0], *options)


def leaves(tensors):
    return [t.clone().requires_grad_() for t in tensors]


def result_and_gradients(function, tensors):
    tensors = leaves(tensors)
    result = function(*tensors)
    return [result, *torch.autograd.grad(result.abs().square().sum(), tensors)]


def dense_wiener(spectrum, variances, mixing):
    spatial = torch.einsum("jrif,jrkf->jfik", mixing, mixing.conj())
    noise = 1e-6 * torch.eye(len(spectrum), dtype=torch.float64)
    mixture = torch.einsum("jfn,jfik->fnik", variances + 0j, spatial) + noise
    solved = torch.linalg.solve(mixture, spectrum.movedim(0, -1).unsqueeze(-1)).squeeze(-1)
    return torch.einsum("jfik,fnk->jifn", spatial, solved) * variances.unsqueeze(1)


def test_autograd_matches_finite_differences(wiener_problem):
    tensors = [torch.tensor(x, requires_grad=True) for x in wiener_problem]
    assert torch.autograd.gradcheck(lambda *inputs: unbraid.torch.wiener(*inputs, noise=0.1), tensors, fast_mode=True)


@pytest.mark.parametrize("name", OPS)
def test_every_tensor_has_its_gradient(name):
    _, layer, tensors = OPS[name]
    assert torch.autograd.gradcheck(layer, leaves(tensors()))


@pytest.mark.parametrize("name", OPS)
def test_the_ops_are_registered_properly(name):
    settings, _, tensors = OPS[name]
    options = (None, None, None, 1) if name in KERNELS else ()
    outcomes = torch.library.opcheck(getattr(_torch_ops, name), (*leaves(tensors()), *settings, *options))
    assert set(outcomes.values()) == {"SUCCESS"}


def test_wpe_matches_nara_wpe():
    spectrum = masked(())[0].repeat(1, 1, 5) * torch.rand(70)
    want = nara_wpe.wpe.wpe(spectrum.transpose(0, 1).numpy(), taps=3, delay=2, iterations=2, statistics_mode="full")
    got = unbraid.torch.wpe(spectrum, taps=3, delay=2, iterations=2)
    np.testing.assert_allclose(got.transpose(0, 1), want, atol=1e-6)


def test_mvdr_keeps_the_target_and_cancels_a_point_noise():
    torch.manual_seed(2)
    voice, hum = torch.randn(2, 3, 4, 1, dtype=torch.complex64) * torch.randn(2, 1, 4, 50, dtype=torch.complex64)
    speaking = (torch.arange(50) < 25).float().expand(4, 50)
    masks = speaking * (torch.arange(50) < 10), 1 - speaking
    voice, hum = voice * speaking, hum * (torch.arange(50) >= 10)
    torch.testing.assert_close(unbraid.torch.mvdr(voice + hum, *masks, reference=2), voice[2], atol=1e-3, rtol=0)


def test_silence_gives_finite_results_and_gradients():
    spectrum, mask, _ = (torch.zeros_like(t) for t in drawn())
    for layer, tensors in ((unbraid.torch.mvdr, [spectrum, *mask]), (unbraid.torch.wpe, [spectrum])):
        assert all(t.isfinite().all() for t in result_and_gradients(layer, tensors))


def test_nmf_updates_find_a_product():
    _, bases, activations = factors(())
    data = bases @ activations
    estimate = torch.ones_like(activations)
    for _ in range(3000):
        estimate = unbraid.torch.nmf_update(data, bases, estimate)
    torch.testing.assert_close(bases @ estimate, data, atol=1e-3, rtol=0)


@pytest.mark.parametrize("sizes", [(2, 3, 1), (4, 2, 1), (6, 3, 2), (5, 2, 1)])
def test_float32_gradients_hold_where_the_covariance_is_ill_conditioned(sizes):
    tensors = drawn(*sizes, frames=40)
    wanted = result_and_gradients(dense_wiener, widened(tensors))
    for got, want in zip(result_and_gradients(unbraid.torch.wiener, tensors), wanted, strict=True):
        assert got.dtype in (torch.float32, torch.complex64)
        assert (got - want).norm() < 1e-5 * want.norm()


@pytest.mark.parametrize("name", KERNELS)
def test_the_formulas_for_accelerators_and_opencl_match_the_kernels(name):
    settings, layer, tensors = OPS[name]
    given = tensors()
    wanted = result_and_gradients(op_of(name, None, None, None, None), given)
    for other in (lambda *t: getattr(_torch_plain, name)(*t, *settings), op_of(name, "opencl", None, None, None)):
        torch.testing.assert_close(result_and_gradients(other, given), wanted)
    elsewhere = layer(*(t.to("meta") for t in given))
    assert elsewhere.is_meta
    assert elsewhere.shape == wanted[0].shape


@pytest.mark.parametrize("name", OPS)
def test_batches_broadcast_map_compile_and_take_any_strides(name):
    _, layer, tensors = OPS[name]
    first, *others, last = tensors((2, 3))
    turned = first.mT.contiguous().mT.conj()
    whole = layer(turned, *others, last[0])
    for a, b in np.ndindex(2, 3):
        alone = layer(first[a, b].conj().resolve_conj(), *(t[a, b] for t in others), last[0, b])
        torch.testing.assert_close(whole[a, b], alone)
    torch.testing.assert_close(torch.vmap(layer, (0, *(0 for _ in others), None))(turned, *others, last[0]), whole)
    assert layer(first[:0], *(t[:0] for t in others), last[:0]).shape == (0, *whole.shape[1:])
    compiled = torch.compile(layer, fullgraph=True, backend="aot_eager")
    given = [first, *others, last]
    torch.testing.assert_close(result_and_gradients(compiled, given), result_and_gradients(layer, given))


def test_threads_and_lengths_that_vary_change_nothing():
    spectrum, variances, mixing = drawn(batch=(30,), frames=300)
    whole = unbraid.torch.wiener(spectrum, variances, mixing, threads=1)
    for frames in range(300, 100, -7):  # more lengths than an engine keeps plans for
        part = unbraid.torch.wiener(spectrum[..., :frames], variances[..., :frames], mixing, threads=3)
        assert torch.equal(part, whole[..., :frames])


def test_it_compiles_whole():
    tensors = drawn(batch=(2,))
    compiled = torch.compile(unbraid.torch.wiener, fullgraph=True, backend="aot_eager")
    torch.testing.assert_close(
        result_and_gradients(compiled, tensors), result_and_gradients(unbraid.torch.wiener, tensors)
    )


def test_it_trains_under_autocast_and_passes_an_infinite_gradient_on():
    spectrum, variances, mixing = drawn()
    network = torch.nn.Linear(5, 5)
    layer = unbraid.torch.Wiener(noise=torch.nn.Parameter(torch.tensor(0.01)))
    for scale, finite in ((1.0, True), (float("inf"), False)):
        with torch.autocast("cpu", torch.bfloat16):
            powers = network(variances).square()
            images = layer(spectrum, powers, unbraid.torch.covariances_of(mixing))
        assert (powers.dtype, images.dtype) == (torch.bfloat16, torch.complex64)
        for gradient in torch.autograd.grad(scale * images[0].abs().sum(), [network.weight, layer.noise]):
            assert bool(gradient.isfinite().all()) == finite
            assert gradient.abs().sum() != 0


def test_mistakes_are_named():
    spectrum, variances, mixing = drawn(batch=(2,))
    for words, arguments, options in (
        ("transposed", (spectrum.mT, variances, mixing), {}),
        ("must broadcast", (spectrum, variances, mixing, torch.ones(7)), {}),
        ("must be positive", (spectrum, variances, mixing, 0.0), {}),
        ("must be positive", (spectrum, variances, mixing, -torch.ones(())), {}),
        ("unknown option", (spectrum, variances, mixing), {"thread": 1}),
        ("unknown backend", (spectrum, variances, mixing), {"backend": "abacus"}),
    ):
        with pytest.raises(unbraid.OptionError, match=words):
            unbraid.torch.wiener(*arguments, **options)


class Silences(torch.utils.data.Dataset):
    def __len__(self):
        return 2

    def __getitem__(self, k):
        return len(unbraid.features(np.zeros(80 * (k + 1)), 8000).mean)


@pytest.mark.parametrize("context", ["fork", "spawn"])
def test_a_data_loader_works_after_the_parent_has_called(context):
    assert Silences()[0] == 2
    loader = torch.utils.data.DataLoader(Silences(), None, num_workers=2, multiprocessing_context=context, timeout=120)
    assert list(loader) == [2, 3]
