"""Fits the shipped error model on the real train splits. The synthetic configs then need pinning again."""

from omrbench.builders.generators.fitting import fit_error_model
from omrbench.builders.generators.model import SHIPPED_MODEL
from omrbench.builders.real_pairs import training_pairs

model = fit_error_model(training_pairs())
model.save(SHIPPED_MODEL)
print(model.clumping)
