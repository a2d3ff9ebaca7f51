"""What the rules of a Model do together. Only `solving` imports Z3."""
