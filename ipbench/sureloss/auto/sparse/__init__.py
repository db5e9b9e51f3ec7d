"""The stages that take a model with sparse features, and never make it dense.

Each kernel takes the features' `matrix`, the model's `bounds`, and two arrays of zeros, `mass` and
`stakes`. It fills in the winner's, and returns the winner or NOBODY with its iterations.
"""
