"""Changes to a score as typed data, and applying them. Nothing here knows of pages or of models.

A `change` is a few `edits` that stand or fall together, and `places` says how those name measures and notes. `applying`
makes them in a `draft`, in stages: `measures` and `staves`; `signs`; `notes`, `voices` and `curves`; `markings`.
`clashes` first leaves out changes that do not go together. After each stage, `reading_back` looks for anything that
has changed and that no edit names.
"""
