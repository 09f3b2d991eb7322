"""What a user can do, and the jobs that run in the background.

`build` makes every service once, and starts their jobs. Routes, pages and commands call them. A
service knows nothing of HTTP: it refuses with an `InputError` or a `Refusal`.
"""
