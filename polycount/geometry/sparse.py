def is_boxed(c):
    return False
