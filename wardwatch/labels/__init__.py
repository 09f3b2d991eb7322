"""Score the heart methods on labelled records, and train the ischemia classifiers on them."""
