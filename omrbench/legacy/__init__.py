"""Code that is kept only because a release offered it. It is reached by its old names, and nothing else imports it."""
