"""Labelled pictures of measures, made from correct scores."""
