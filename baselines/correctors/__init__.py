"""The bundled correctors."""
