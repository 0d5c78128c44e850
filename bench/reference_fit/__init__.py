"""Gradient descent on the reference filter's constants. Only `descent` and `batched` need JAX."""
