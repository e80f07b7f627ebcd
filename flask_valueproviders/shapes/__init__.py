"""What a target is declared to be: markers, hints, kinds of shape and families of models."""
