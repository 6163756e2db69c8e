"""Every number that steers the methods. None of them changes what a schedule has to obey, or what a bound proves.

Searches are limited by work, such as iterations and nodes, so a busy machine gives the same answer.
Only the refinements of the paper's model count seconds, since they run until their time limit.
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
    # Beyond so many set-points a step, each adds this work to the linearisation of a large network.
    FREE_MARCHES, MARCH_WORK = 4, 0.8
    LEAST_RADIUS = 0.06  # of the first: the search ends when every set-point's region is smaller
    FIRST_ROUGHNESS = 0.15  # on large networks, set-points first move nearly alike in all steps
    # Bypasses with one setting for the horizon answer only even moves as the derivatives say. Once they carry this share
    # of a large network's flow, moves stay even.
    STEADY_SHARE, EVEN_ROUGHNESS = 0.02, 0.01
    LENIENCY = 0.1  # of the penalties for limits, while cost is improved
    FIRST_RESTORED_AFTER, RESTORE_EVERY = 4, 12  # steps between two verified schedules
    MOST_RESTORING_STEPS, MOST_DISPATCH_STEPS = 12, 12
    HOPELESS_MISS = 100.0  # of the verifier's tolerances: restoring ends if a miss this large does not shrink
    RETREAT = 0.4  # how much of a move is kept when its end cannot be made feasible
    RESTORING_WEIGHT = 300.0  # how much harder set-points are held back while feasibility is restored
    # Steps before the on/off decisions are first taken, and how often they are.
    RELAXED_STEPS, MOST_COMMITMENTS = 5, 3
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
    # Of each limit, so many elements for every two plants are heeded in each step, beside those that were broken before.
    NEAREST = 4
    # Of the penalties: what the merit of a step charges for new violations, beyond their duals.
    MERIT_SHARE = 0.004
    # A bypass is used where an e-fold of its flow adds this many kelvin, alone or together with its neighbours.
    USEFUL_ALONE_K, USEFUL_TOGETHER_K = 2.0, 5.0
    # Up to this chill, any bypass may open to so many times its flow.
    MENDED_BY_BYPASS_K, BYPASS_WIDENING = 0.5, 2.0
    GUIDANCE = 3.0  # in costs of a step, for each kelvin off the heating curve
    GUIDED_PENALTY = 10.0  # how much more the limits weigh against that
    # Of the turnover: what a small case may gain from the tolerance of its plants' returns.
    ABSORBED_SHARE = 5e-5
    WINDOW_TRANSITS, MOST_CELLS, CELL_VALUES = 4.0, 4, 20_000  # the derivatives' reach and resolution in time
    LONGEST_WINDOW = 200  # steps


class Commitment:
    """The mixed-integer problems that choose which units run, and that bound their cost."""

    GAP, NODES = 5e-4, 300
    ANY_GAP, LAST_RESORT_NODES = 0.05, 50_000  # where there is no schedule without a choice


class PlugBound:
    """The relaxation under plug flow."""

    # Between a schedule's own mean temperatures and those that the conditional bound assumes.
    ASSUMED_ROOM_K = 2.0
    # Of the adaptive method: the share of the products that a round cuts, their parts, and the rounds.
    REFINED_SHARE, MOST_PARTS, MOST_ROUNDS = 0.3, 4, 6
    LEAST_GAIN = 0.02  # of the gap: it ends when two rounds have closed less
    # Of its first mixed-integer problem. Each later one doubles the nodes and halves the share.
    FIRST_NODES, GAP_SHARE = 40, 0.2


class AdaptiveSteps:
    """The adaptive method under STD, which refines each step's partition until its time limit."""

    FIRST_SECONDS, GROWTH = 0.4, 2.0  # of a round of refining, and its factor for each further round
    REFINING_PER_RECOVERY = 3.0  # in time
    MOST_PROCESSES, PROCESSES_FROM_SECONDS = 12, 1.0
    # In variables. Above the first, the steps are joined only while their sum lags; above the second, never.
    ALWAYS_JOINED_UP_TO, JOINED_UP_TO = 9_000, 60_000
    # Between these sizes the links' prices are updated: so often, after so long each, and in this share of the time.
    PRICE_UPDATES, PRICING_SECONDS, PRICING_SHARE = 4, 3.0, 0.25
    PRICE_REACH, PRICING_POINTS = 0.003, 25  # of each price; and the points that each step adds to an update


class Rounding:
    """How on/off decisions are taken over the linearised networks."""

    RUNS_AT_ALL = 0.1  # a binary above this is rounded up for the first, generous schedule
    TRUST = 0.25  # how far a flow or a temperature may move from the point, as a share of its usual size
    KINKS = (-1.0, -0.5, -0.2, 0.2, 0.5, 1.0)  # where a convex cost gets further tangents, in half ranges


class Linearisation:
    """The local search under the paper's pipe models, in which every flow and temperature is an unknown."""

    # Of the turnover: the descent ends when a step promises less. The adaptive method polishes to the second.
    TOLERANCE, FINE_TOLERANCE = 1e-4, 1e-6
    CHEAP_UP_TO, CHEAP_CARE = 12_000, 5  # up to so many variables, the tolerance is this much finer
    ROUGH_STEPS = 2  # before the first duals price the bound, and before a first schedule in a hurry
    ROUND_STEPS, MOST_ROUNDS = 10, 4  # steps between two verified schedules, and how many such rounds
    MOST_COMMITMENTS = 3  # how often the binaries are chosen
    ACCURACY = 1e-6  # to which a step's quadratic problem is solved
    # Proximal weights, as multiples of each variable's own.
    FIRST_WEIGHT, LEAST_WEIGHT, MOST_WEIGHT = 0.02, 1e-4, 1e3
    LEAST_WEIGHT_NODE = 0.03  # under the node method, whose tangents hold only a short way
    # What a weight is multiplied by if its variable turns round, if it keeps going, and at most if it leaps.
    TURNED, KEPT_ON, MOST_GROWTH = 3.0, 0.3, 10.0
    # A move is a leap beyond this share of the variable: at first, its factor for each step, and at least.
    FIRST_REACH, REACH_DECAY, LEAST_REACH = 0.4, 0.88, 0.02
    SLACK_PENALTY = 300.0  # for violating a scaled row by 1, in typical costs of a step
    NO_SLACK = 1e-5  # a smaller sum of slacks counts as none
    STUCK_STEPS = 4  # the descent gives up if so many steps hardly reduce the slack
    RESTORING_STEPS, RESTORING_GROWTH = 14, 6.0  # to restore feasibility, and the weights' factor for each
    POOLED_STEPS = 3.0  # a pipe follows its pool if its water is replaced within so many steps
    SLOW_RESTORING = 0.65  # fewer pipes are pooled if a restoring step leaves this share of the violation
    UNPOOLED_SHARE = 0.01  # of the pipes: after each restoring step, those that their pools misled most
    # Of the verifier's tolerances. Schedules that used them up would seem cheaper than they are.
    VERIFIER_MARGIN = 0.5


class LazyLimits:
    """Which of the networks' limits a linearised step enforces."""

    FROM_ROWS = 6_000  # a smaller problem enforces all
    NEAR = 0.1  # of a scaled row: a limit with less room is enforced in the next step
    HARMLESS = 0.03  # of a scaled row: a smaller violation is left for the next step to mend


class FlowDirections:
    """The sets of flow directions that are searched under the paper's pipe models."""

    ALWAYS_TRIED, MOST_CANDIDATES = 2, 5  # with a schedule in hand, and without one
    MOST_TURNS = 3  # how often the pipes that stand still are turned round
    STANDSTILL_SHARE = 1e-3  # of the network's flow: a pipe that carries less stands still


class HeatingCurve:
    """The weather-compensated baseline. Its prices only steer, and are no cost."""

    LOSS_ALLOWANCE_K = 5.0  # by which a default curve stays above what the neediest node asks for
    GUIDANCE_PRICE_PER_MWH = 3000.0  # of the heat by which a plant misses its curve
    SERVICE_FIRST = 30  # how much more unserved heat weighs: an operator would leave the curve first


class Diagnosis:
    """The elastic problem that says why there is no schedule."""

    # What violating a limit by one of its rows' units weighs, by the ending of the field.
    WEIGHTS = {
        "outlet": 0.01,
        "_c": 0.05,
        "_k_per_h": 0.05,
        "_kg_s": 0.2,
        "_bar": 0.5,
        "head_m": 0.5,
        "_pu": 20.0,
        "_i_ka": 0.1,
    }
    # Of unmet demand, of an imbalance, and of any other limit.
    DEMAND_WEIGHT, BALANCE_WEIGHT, OTHER_WEIGHT = 30.0, 3.0, 2.0
    MOST_FINDINGS, MOST_CAUSES = 12, 4  # that are reported


class ConvexBound:
    """The relaxation under STD. Sizes are in variables."""

    TIGHTENING_ROUNDS = 80  # of bound tightening, at most
    WHOLE_UP_TO = 9_000  # a larger program is decomposed into blocks of steps
    BLOCK_VARIABLES, LONG_BLOCK_VARIABLES = 4_000, 25_000
    POOR_GAP = 0.01  # above it, the long blocks are tried too


class Piecewise:
    """The paper's mixed-integer relaxations of the whole horizon."""

    SEARCH_SHARE = 0.9  # of the time that is left; the rest is for recovering a schedule
