from polycount.routes.dynamic import coefficient
from polycount.routes.method import Method
from polycount.runs.work import Guess, Stepwise


class Dynamic(Method):
    name = "dynamic"

    def count(self, shape):
        if (body := (yield from shape.polytope(True))) is None:
            return NotImplemented
        yield Guess(1e6, "states", 500)
        return (yield Stepwise(coefficient.count(shape.constraints, body)))
