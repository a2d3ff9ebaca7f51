"""Product Models: their nodes, their YAML form and the paths that name them."""
