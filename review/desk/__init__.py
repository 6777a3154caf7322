"""`omrbench review`: a page in the browser at which a person goes through the changes and doubts of `fix`.

`opening` checks the input and makes a `desk`, which the `server` offers. The desk has the `files` that it watches and
writes, and a `worklist` of `items` on `lines`. Each `movement` knows which changes are made as things stand. `views`
are what the page shows: `strips` of the scan, `drawings` of the score, and the `choices` that a person has there.
`deciding` turns a choice into decisions, and `pairs` saves finished work as data.
"""
