"""The text on a page. `finding` cuts it into rows, `recognising` reads those, and `lines` are what is kept of them."""
