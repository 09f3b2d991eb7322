"""The figures of Huang et al. (2022), drawn again from our own runs."""
