"""Gradient descent on the reference filter's constants. `batched` and its users need JAX."""
