"""One request against one plan: gather each parameter, load it, and file its errors."""
