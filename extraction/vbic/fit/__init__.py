"""Fitting the model to measurements: priors, residuals, the optimiser and the uncertainties."""
