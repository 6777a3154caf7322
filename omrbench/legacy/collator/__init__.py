"""The detector that joins the evidence of the page with that of the tokens."""
