"""Lines, transformers and switches as one kind of branch, per unit on 1 MVA."""

import math
from dataclasses import dataclass

from chpd.case.feeder import Line, PowerBranch, Transformer


@dataclass(frozen=True)
class TwoPort:
    """From the from bus: an ideal ratio, half the shunt, the series impedance, the other half."""

    impedance: complex = 0j
    shunt: complex = 0j  # the whole admittance; a capacitance is positive imaginary
    ratio: float = 1.0
    current_limit: float = math.inf  # of the series current


def two_port(branch: PowerBranch, from_kv: float) -> TwoPort:
    if isinstance(branch, Line):
        limit = math.inf if branch.max_i_ka is None else branch.max_i_ka * math.sqrt(3) * from_kv
        impedance = complex(branch.r_ohm or 0, branch.x_ohm or 0) / from_kv**2
        return TwoPort(impedance, complex(branch.g_us, branch.b_us) * 1e-6 * from_kv**2, 1.0, limit)
    if isinstance(branch, Transformer):
        assert branch.sn_mva
        reactive = math.sqrt(branch.vk_percent**2 - branch.vkr_percent**2)
        iron, no_load = branch.pfe_kw / 1000, branch.i0_percent / 100 * branch.sn_mva
        loading = math.inf if branch.max_loading_percent is None else branch.max_loading_percent / 100
        return TwoPort(
            complex(branch.vkr_percent, reactive) / 100 / branch.sn_mva,
            complex(iron, -math.sqrt(max(no_load**2 - iron**2, 0))),
            branch.ratio,
            loading * branch.sn_mva,
        )
    return TwoPort()
