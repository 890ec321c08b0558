"""Whatever needs several methods: projections, back-tests and decompositions."""
