"""The Gaussian process (GP) of one trust region, on BoTorch. No other module imports torch."""

import warnings

import numpy as np
import torch
from botorch.acquisition import UpperConfidenceBound
from botorch.models import SingleTaskGP
from botorch.optim.fit import fit_gpytorch_mll_scipy
from gpytorch.constraints import Interval
from gpytorch.kernels import MaternKernel, ScaleKernel
from gpytorch.likelihoods import GaussianLikelihood
from gpytorch.mlls import ExactMarginalLogLikelihood
from gpytorch.priors import LogNormalPrior

from gaterun.arrays import Array

_UCB_BETA = 1.0
# Fitting the hyperparameters costs as much as a short episode, so it waits until the data has
# grown by this factor.
_REFIT_GROWTH = 1.3
_MAX_FIT_ITERATIONS = 25

torch.set_num_threads(1)  # The other cores fly episodes.
warnings.filterwarnings("ignore", module="botorch|gpytorch|linear_operator")


class GaussianProcess:
    """GP regression of the reward, with a constant mean, Gaussian noise and a Matérn 5/2 kernel:

        k(x, x') = s² (1 + √5 r + 5 r² / 3) exp(−√5 r),    r² = Σᵢ (xᵢ − x'ᵢ)² / ℓᵢ²

    Each axis has its own lengthscale ℓᵢ (automatic relevance determination). The hyperparameters
    maximise the marginal likelihood times log-normal priors on ℓ and s².
    """

    def __init__(self, dimensions: int) -> None:
        # The priors regularise the first fits, which have hardly more points than dimensions.
        median_lengthscale = 0.25 * np.sqrt(dimensions)
        matern = MaternKernel(
            ard_num_dims=dimensions,
            lengthscale_prior=LogNormalPrior(np.log(median_lengthscale), 0.7),
            lengthscale_constraint=Interval(
                0.02, 8 * median_lengthscale, initial_value=median_lengthscale
            ),
        )
        self._kernel = ScaleKernel(
            matern,
            outputscale_prior=LogNormalPrior(0, 1),
            outputscale_constraint=Interval(0.02, 20, initial_value=1),
        )
        noise_variance = Interval(1e-4, 0.2, initial_value=0.005)
        self._likelihood = GaussianLikelihood(noise_constraint=noise_variance)
        self._points_at_last_fit = 0

    @property
    def lengthscales(self) -> Array:
        lengthscales: Array = self._kernel.base_kernel.lengthscale.detach().numpy()[0]
        return lengthscales

    def fit(self, points: Array, rewards: Array, scale: float, pending: Array) -> None:
        """Conditions on points (N, D) and their rewards (N,), which are standardised by `scale`.

        The `pending` points (M, D) are still being flown. The kriging believer heuristic adds them
        as if their posterior means had been observed. That removes the variance there, so
        parallel workers do not all get the same point.
        """
        self._offset, self._scale = float(rewards.mean()), scale
        model = SingleTaskGP(
            torch.tensor(points),
            torch.tensor((rewards[:, None] - self._offset) / scale),
            likelihood=self._likelihood,
            covar_module=self._kernel,
            outcome_transform=None,
        )
        if len(points) >= max(_REFIT_GROWTH * self._points_at_last_fit, points.shape[1]):
            marginal_likelihood = ExactMarginalLogLikelihood(model.likelihood, model).train()
            fit_gpytorch_mll_scipy(marginal_likelihood, options={"maxiter": _MAX_FIT_ITERATIONS})
            self._points_at_last_fit = len(points)
        if len(pending):
            with torch.no_grad():
                inputs = torch.tensor(pending)
                model = model.condition_on_observations(inputs, model.posterior(inputs).mean)
        self._model = model.eval()

    def upper_confidence_bound(self, points: Array) -> Array:
        """Returns the acquisition function UCB(x) = μ(x) + β σ(x) at points (N, D), with β = 1.

        It is in units of reward, so that the values of different regions can be compared.
        """
        with torch.no_grad():
            acquisition = UpperConfidenceBound(self._model, beta=_UCB_BETA**2)
            standardised: Array = acquisition(torch.tensor(points)[:, None]).numpy()
        return self._offset + self._scale * standardised
