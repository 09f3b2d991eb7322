"""Put a wearable's messages right before they are judged: their stamps, order and sender."""
