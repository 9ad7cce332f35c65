"""The one mechanism by which a table is supplied or computed, checked, published and kept current.

`request` says what is wanted, `plan` what the inputs allow, and `cache` what is current. `builder` makes the rest, and
`publisher` stores it. `run` holds them together. None knows a market rule.
"""
