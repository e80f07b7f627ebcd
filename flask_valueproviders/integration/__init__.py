"""Flask's app and request: the extension, ``@bind``, ``render_action`` and the commands."""
