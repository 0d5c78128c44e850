"""The backward pass over what the filters did."""
