"""``Controller`` classes: their actions, their routes and the Web API conventions."""
