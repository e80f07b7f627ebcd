"""Builds an app's model from its views, controllers and guards, and checks it."""
