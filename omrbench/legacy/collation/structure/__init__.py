"""Sets a score's measures, staves and signs beside the page's, before any symbols are compared."""
