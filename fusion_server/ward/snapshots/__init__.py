"""The ward's snapshots: their types, and how each is taken and restored.

These types are a stored format. A new field needs a default. Any other change needs a new
`VERSION`, and a migration from the old one in `domain.migrations`. Where a snapshot holds an id,
that is a value and never a key, so that erasure and aliases find it.
"""
