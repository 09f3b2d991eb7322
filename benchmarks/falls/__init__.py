"""Score and train the fall detector. See docs/methods/falls.md."""
