"""What values become: markers, shapes, gathering, conversion and loading. Not public."""
