"""What the tests share that fit a regression of their own to each query: SplineTest and MixedTest."""
