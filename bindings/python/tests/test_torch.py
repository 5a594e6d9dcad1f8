import numpy as np
import pytest
import torch

import unbraid
import unbraid.torch
from unbraid import _torch_ops, _torch_plain

FUNCTIONS = [unbraid.torch.full_rank_wiener, unbraid.torch.log_likelihood]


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


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_tensor_has_its_gradient(function):
    assert torch.autograd.gradcheck(function, leaves(model()))


@pytest.mark.parametrize("op", [_torch_ops.wiener, _torch_ops.likelihood])
def test_the_ops_are_registered_properly(op):
    assert set(torch.library.opcheck(op, (*leaves(model()), None, None, None, 1)).values()) == {"SUCCESS"}


@pytest.mark.parametrize("sizes", [(2, 3, 1), (4, 2, 1), (6, 3, 2), (5, 2, 1)])
def test_float32_gradients_hold_where_the_covariance_is_ill_conditioned(sizes):
    tensors = drawn(*sizes, frames=40)
    wanted = result_and_gradients(dense_wiener, widened(tensors))
    for got, want in zip(result_and_gradients(unbraid.torch.wiener, tensors), wanted, strict=True):
        assert got.dtype in (torch.float32, torch.complex64)
        assert (got - want).norm() < 1e-5 * want.norm()


@pytest.mark.parametrize(
    ("function", "plain"), [(FUNCTIONS[0], _torch_plain.wiener), (FUNCTIONS[1], _torch_plain.likelihood)]
)
def test_the_formulas_for_accelerators_match_the_kernels(function, plain):
    tensors = model()
    torch.testing.assert_close(result_and_gradients(plain, tensors), result_and_gradients(function, tensors))
    elsewhere = function(*(t.to("meta") for t in tensors))
    assert elsewhere.is_meta
    assert elsewhere.shape == function(*tensors).shape


@pytest.mark.parametrize("function", FUNCTIONS)
def test_batches_broadcast_map_and_take_any_strides(function):
    spectrum, variances, covariances, noise = model((2, 3))
    turned = spectrum.transpose(-1, -2).contiguous().transpose(-1, -2).conj()
    whole = function(turned, variances, covariances[0], noise[0, 0], threads=2)
    for a, b in np.ndindex(2, 3):
        alone = function(spectrum[a, b].conj().resolve_conj(), variances[a, b], covariances[0, b], noise[0, 0])
        assert torch.equal(whole[a, b], alone)
    mapped = torch.vmap(function, (0, 0, None, None))(turned, variances, covariances[0], noise[0, 0])
    assert torch.equal(mapped, whole)
    assert function(spectrum[:0], variances[:0], covariances[:0]).shape == (0, *whole.shape[1:])


def test_threads_and_lengths_that_vary_change_nothing():
    spectrum, variances, mixing = drawn(batch=(30,), frames=300)
    whole = unbraid.torch.wiener(spectrum, variances, mixing, threads=1)
    for frames in range(300, 100, -7):  # more lengths than an engine keeps plans for
        part = unbraid.torch.wiener(spectrum[..., :frames], variances[..., :frames], mixing, threads=3)
        assert torch.equal(part, whole[..., :frames])


def test_opencl_gives_the_same():
    tensors = model()
    on_opencl = result_and_gradients(unbraid.torch.Wiener(0.1, backend="opencl"), tensors[:3])
    torch.testing.assert_close(on_opencl, result_and_gradients(unbraid.torch.Wiener(0.1), tensors[:3]))


def test_it_compiles_whole():
    tensors = drawn(batch=(2,))
    compiled = torch.compile(unbraid.torch.wiener, fullgraph=True, backend="aot_eager")
    torch.testing.assert_close(
        result_and_gradients(compiled, tensors), result_and_gradients(unbraid.torch.wiener, tensors)
    )


def test_it_trains_under_autocast_and_passes_an_infinite_gradient_on():
    spectrum, variances, mixing = drawn()
    network = torch.nn.Linear(5, 5)
    layer = unbraid.torch.Wiener(torch.nn.Parameter(torch.tensor(0.01)))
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
