"""`explain`: why an answer is what it is, found by solving variants of the question.

A `Question` solves itself with some limits loosened, or some rules dropped. `worth` uses that to price each limit, and
`conflicts` to find the rules that make it infeasible. `explaining` has the public function and its answer.
"""
