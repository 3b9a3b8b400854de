"""The evidence that the solver is right. Each benchmark is one module; docs/verification.md explains them."""
