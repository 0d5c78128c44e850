"""The table of motion models, their adaptive noises, and their weights."""
