"""The methods that solve a case."""

from chpd.own_solvers import extend_search_path

extend_search_path()  # cvxpy looks for solvers once, when it is first imported
