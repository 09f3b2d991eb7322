"""What is shown of the ward at one moment, live or replayed: frames, words and ways to walk."""
