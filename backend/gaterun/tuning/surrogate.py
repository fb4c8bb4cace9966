"""A trust region's Gaussian process, on BoTorch. The only module that imports torch."""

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

_BETA = 1.0  # The bound is the mean plus this many standard deviations.
_REFIT_GROWTH = 1.3  # A fit costs as much as a short episode, so it waits for this much more data.
_FIT_STEPS = 25

torch.set_num_threads(1)  # The other cores are flying.
warnings.filterwarnings("ignore", module="botorch|gpytorch|linear_operator")


class Surrogate:
    def __init__(self, dimensions: int) -> None:
        # The priors carry the first fits, which have fewer points than dimensions.
        typical = 0.25 * np.sqrt(dimensions)
        lengths = MaternKernel(
            ard_num_dims=dimensions,
            lengthscale_prior=LogNormalPrior(np.log(typical), 0.7),
            lengthscale_constraint=Interval(0.02, 8 * typical, initial_value=typical),
        )
        self._kernel = ScaleKernel(
            lengths,
            outputscale_prior=LogNormalPrior(0, 1),
            outputscale_constraint=Interval(0.02, 20, initial_value=1),
        )
        noise = Interval(1e-4, 0.2, initial_value=0.005)
        self._likelihood = GaussianLikelihood(noise_constraint=noise)
        self._fitted_on = 0

    @property
    def lengthscales(self) -> Array:
        lengths: Array = self._kernel.base_kernel.lengthscale.detach().numpy()[0]
        return lengths

    def learn(self, points: Array, rewards: Array, scale: float, pending: Array) -> None:
        """Points that are still being flown are believed to be as predicted, and so left alone."""
        self._offset, self._scale = float(rewards.mean()), scale
        model = SingleTaskGP(
            torch.tensor(points),
            torch.tensor((rewards[:, None] - self._offset) / scale),
            likelihood=self._likelihood,
            covar_module=self._kernel,
            outcome_transform=None,
        )
        if len(points) >= max(_REFIT_GROWTH * self._fitted_on, points.shape[1]):
            evidence = ExactMarginalLogLikelihood(model.likelihood, model).train()
            fit_gpytorch_mll_scipy(evidence, options={"maxiter": _FIT_STEPS})
            self._fitted_on = len(points)
        if len(pending):
            with torch.no_grad():
                believed = torch.tensor(pending)
                model = model.condition_on_observations(believed, model.posterior(believed).mean)
        self._model = model.eval()

    def upper_bounds(self, points: Array) -> Array:
        """UCB = mean + β·σ, in units of reward, so that regions can be compared."""
        with torch.no_grad():
            acquisition = UpperConfidenceBound(self._model, beta=_BETA**2)
            bounds: Array = acquisition(torch.tensor(points)[:, None]).numpy()
        return self._offset + self._scale * bounds
