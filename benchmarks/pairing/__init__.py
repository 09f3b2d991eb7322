"""Score and train the pairing of tracks with wearables. See docs/methods/pairing.md."""
