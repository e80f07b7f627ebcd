"""What runs before an action: authorization, CORS and filters."""
