"""Looking back while the ward runs. All that reads a recording does so in a `worker` process."""
