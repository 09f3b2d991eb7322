"""`wardwatch demo`: the simulator, wired to a temporary ward."""
