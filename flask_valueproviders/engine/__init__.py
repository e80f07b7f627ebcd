"""Loading with marshmallow. Only this room uses its private parts."""
