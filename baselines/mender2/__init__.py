"""`mender-2`: gives each change that a comparison proposes the probability that it makes the score better."""
