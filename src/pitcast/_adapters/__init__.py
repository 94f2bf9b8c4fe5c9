"""Released functions that pitcast itself has stopped using, on top of what took their place. See `_released.py`."""
