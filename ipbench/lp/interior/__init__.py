"""Interior-point methods: affine scaling and the primal-dual method."""
