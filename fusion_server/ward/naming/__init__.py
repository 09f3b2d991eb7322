"""What the plan and the care record tell `identity`, which knows nothing of either."""
