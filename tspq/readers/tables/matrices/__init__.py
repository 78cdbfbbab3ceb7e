"""Tables that hold a matrix of costs."""
