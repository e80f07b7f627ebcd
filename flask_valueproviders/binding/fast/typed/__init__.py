"""The ``speed`` extra: msgspec decodes a JSON body by the declared types.

It decodes into generated Structs, which runs none of the user's code, so any doubt can still hand
the body over. Generated loaders then finish the values, and run that code as the others would.
"""
