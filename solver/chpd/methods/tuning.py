"""Every number that steers the methods. None of them changes what a schedule has to obey, or what a bound proves.

Searches are limited by work, such as iterations and nodes, and never by seconds, so a busy machine gives the same answer.
"""


class Search:
    """The trust-region search over set-points, under plug flow."""

    START_WARMTH = 0.6  # where, between what consumers need and what plants can give, the supply starts
    # By kind of set-point: the first and the widest trust region, in K or as a share.
    FIRST_RADIUS = {"supply": 5.0, "share": 0.15, "served": 0.3, "total": 0.15}
    WIDEST_RADIUS = {"supply": 12.0, "share": 0.4, "served": 0.5, "total": 0.3}
    # A set-point goes to the edge of its region only for a slope above this, in costs of a step for each unit.
    LEAST_SLOPE = {"supply": 1e-4, "share": 5e-3, "served": 1e-2, "total": 5e-3}
    GROWTH, TURNED, POOR_STEP, FAILED_STEP = 1.5, 0.45, 0.7, 0.35  # what a radius is multiplied by
    GOOD_RATIO = 0.4  # of the saving that a step makes to the one that it promised
    TOLERANCE = 4e-5  # of the turnover: the search ends when a step promises less
    MOST_STEPS, MOST_STEPS_LARGE, LARGE_FROM = 24, 16, 150  # a network is large from so many nodes on
    WORK, WORK_LARGE = 400, 110  # how often the supply side may be traced, as a whole, for better schedules
    LEAST_RADIUS = 0.06  # of the first: the search ends when every set-point's region is smaller
    FIRST_ROUGHNESS = 0.15  # on large networks, set-points first move nearly alike in all steps
    # Bypasses with one setting for the horizon answer only even moves as the derivatives say. Once they carry this share
    # of a large network's flow, moves stay even.
    STEADY_SHARE, EVEN_ROUGHNESS = 0.02, 0.01
    LENIENCY = 0.1  # of the penalties for limits, while cost is improved
    FIRST_RESTORED_AFTER, RESTORE_EVERY = 4, 12  # steps between two verified schedules
    MOST_RESTORING_STEPS, MOST_DISPATCH_STEPS = 12, 12
    RETREAT = 0.4  # how much of a move is kept when its end cannot be made feasible
    RESTORING_WEIGHT = 300.0  # how much harder set-points are held back while feasibility is restored
    RELAXED_STEPS, MOST_COMMITMENTS = (
        5,
        3,
    )  # before the on/off decisions are first taken, and how often they are
    MOST_LEADERS = 3  # how many plants the adaptive method starts afresh from
    # For breaking a group of limits by 1 K, 1 bar or a flow's own size, in costs of a step.
    PENALTY = {
        "supply": 1.0,
        "shortfall": 1.0,
        "temperature": 1.0,
        "flow": 30.0,
        "pressure": 3.0,
        "final heat": 1.0,
    }
    HEAT_PENALTY, PENALTY_GROWTH = 30.0, 20.0  # in typical prices; and its factor where limits stay broken
    # How far a step keeps from a limit, in the same units, and from how near on it heeds one at all.
    MARGIN = {
        "supply": 0.04,
        "shortfall": 0.04,
        "temperature": 0.02,
        "flow": 5e-4,
        "pressure": 2e-3,
        "final heat": 0.01,
    }
    NEAR = {
        "supply": 20.0,
        "shortfall": 20.0,
        "temperature": 12.0,
        "flow": 0.7,
        "pressure": 50.0,
        "final heat": 1e9,
    }
    NEAREST = 4  # of each limit, so many elements are heeded in each step, beside those that have been broken before
    MERIT_SHARE = (
        0.004  # of the penalties: what the merit of a step charges for new violations, beyond their duals
    )
    # A bypass is used where an e-fold of its flow adds this many kelvin, alone or together with its neighbours.
    USEFUL_ALONE_K, USEFUL_TOGETHER_K = 0.7, 4.0
    GUIDANCE = 3.0  # in costs of a step, for each kelvin off the heating curve
    WINDOW_TRANSITS, MOST_CELLS, CELL_VALUES = 4.0, 4, 20_000  # the derivatives' reach and resolution in time


class Commitment:
    """The mixed-integer problems that choose which units run, and that bound their cost."""

    GAP, NODES = 5e-4, 300
    ANY_GAP, LAST_RESORT_NODES = 0.05, 50_000  # where there is no schedule without a choice


class PlugBound:
    """The relaxation under plug flow."""

    ASSUMED_ROOM_K = (
        2.0  # between a schedule's own mean temperatures and those that the conditional bound assumes
    )
    REFINED_SHARE, MOST_PARTS, MOST_ROUNDS = (
        0.3,
        4,
        6,
    )  # of the adaptive method: products a round, their parts, and rounds
    FIRST_NODES, GAP_SHARE = (
        40,
        0.2,
    )  # of its first mixed-integer problem; later ones double the first and halve the second
