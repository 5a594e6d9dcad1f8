"""Non-negative matrix factorisation as an estimator of scikit-learn."""

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils import Tags, check_random_state
from sklearn.utils.validation import check_array, check_is_fitted, check_non_negative, validate_data

from ._library import Array, OptionError
from .kernels import factorise

__all__ = ["NMF"]

_DIVERGENCES = {"frobenius": ("euclidean", 2), "kullback-leibler": ("kl", 1), "itakura-saito": ("is", 0)}


class NMF(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """X, samples x features, as activations @ components_, by max_iter multiplicative updates.

    The parameters have the names and meanings of sklearn.decomposition.NMF's, with those of where to compute. Each
    component has unit length.
    """

    def __init__(
        self,
        n_components: int | None = None,
        *,
        beta_loss: str = "frobenius",
        max_iter: int = 200,
        random_state: int | np.random.RandomState | None = None,
        backend: str | None = None,
        threads: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.beta_loss = beta_loss
        self.max_iter = max_iter
        self.random_state = random_state
        self.backend = backend
        self.threads = threads

    def fit(self, X: ArrayLike, y: object = None) -> "NMF":
        """Learns the components."""
        if self.beta_loss not in _DIVERGENCES:
            raise OptionError(f"unknown beta_loss {self.beta_loss!r}: use {', '.join(_DIVERGENCES)}")
        data = self._checked(X, reset=True)
        self.n_components_ = data.shape[1] if self.n_components is None else self.n_components
        bases, _ = factorise(
            data.T,
            self.n_components_,
            method=_DIVERGENCES[self.beta_loss][0],
            iterations=self.max_iter,
            seed=check_random_state(self.random_state).randint(2**31),
            backend=self.backend,
            threads=self.threads,
        )
        self.components_ = bases.T
        self.n_iter_ = self.max_iter
        self._n_features_out = self.n_components_
        return self

    def transform(self, X: ArrayLike) -> Array:
        """The activations. A sample's depend on no other, since each has a start and a scale of its own."""
        check_is_fitted(self)
        data = self._checked(X, reset=False)
        beta, tiny = _DIVERGENCES[self.beta_loss][1], 1e-12
        components = self.components_.astype(data.dtype)
        levels = data.mean(1, keepdims=True)
        data = data / np.where(levels > 0, levels, 1)
        activations = np.ones((len(data), len(components)), data.dtype)
        for _ in range(self.max_iter):
            model = activations @ components + tiny
            below = model ** (beta - 1)
            activations *= (data * below / model) @ components.T / (below @ components.T + tiny)
        return np.asarray(activations * levels)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """The data that some activations stand for."""
        check_is_fitted(self)
        return np.asarray(check_array(X) @ self.components_)

    def _checked(self, X: ArrayLike, *, reset: bool) -> Array:
        data: Array = validate_data(self, X, dtype=[np.float64, np.float32], reset=reset)
        check_non_negative(data, "NMF")
        return data

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
